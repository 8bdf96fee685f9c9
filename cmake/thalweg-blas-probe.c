/* Exits with 64 if the BLAS or LAPACK has 64-bit integers. It is both C and C++. */
#ifdef __cplusplus
extern "C" {
#endif
void dscal_(const int *n, const double *alpha, double *x, const int *incx);
void ilaver_(int *major, int *minor, int *patch);
#ifdef __cplusplus
}
#endif

int main(void)
{
    int version[3][2] = {{-1, -1}, {-1, -1}, {-1, -1}};
    ilaver_(version[0], version[1], version[2]);
    if (version[0][1] != -1)
        return 64;

    /* As one little-endian 64-bit integer n is negative, and then nothing is scaled. */
    const int n[2] = {1, -1}, step[2] = {1, 0};
    const double two = 2;
    double x = 1;
    dscal_(n, &two, &x, step);
    return x == 2 ? 0 : 64;
}
