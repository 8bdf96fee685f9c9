/* What a search wants next. What it accepts is always the point that was tried last. */
#ifndef TWI_ADVICE_H
#define TWI_ADVICE_H

typedef enum { TWI_SEARCH_TRY, TWI_SEARCH_ACCEPT, TWI_SEARCH_FAIL } twi_search_advice;

#endif
