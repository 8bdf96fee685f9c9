#ifndef AMPL_NAMES_H
#define AMPL_NAMES_H

struct ASL;

/* Gives ASL the names in STUB.row and STUB.col, where there are such files. ASL's own reader would
 * keep a byte-order mark and carriage returns in them. */
void ampl_read_names(struct ASL *asl);

#endif
