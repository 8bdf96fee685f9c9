#ifndef TWI_HEAP_H
#define TWI_HEAP_H

#include <stddef.h>

/* malloc. Where the system offers it, a large block is marked for huge pages: faulting in small
 * ones can take as long as a short solve. */
void *twi_allocate(size_t bytes);

#endif
