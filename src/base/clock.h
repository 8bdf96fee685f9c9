#ifndef TWI_CLOCK_H
#define TWI_CLOCK_H

/* Seconds of wall-clock time from a fixed moment. Setting the system's date does not move it. */
double twi_seconds(void);

#endif
