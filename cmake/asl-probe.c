/* Exits with 0 if the library puts a small model where the headers say that it does. */
#define NO_STDIO1
#include <asl_pfgh.h>

/* min sin x + 3 x over two variables, through a defined variable. */
static const char model[] = "g3 1 1 0\n 2 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 0\n 0 1\n"
                            " 0 0\n 0 0 1 0 0\nV2 0 0\no41\nv0\nO0 0\nv2\nb\n3\n3\nG0 1\n0 3\n";

static const char path[] = "@CMAKE_CURRENT_BINARY_DIR@/asl-probe.nl";

int main(void)
{
    FILE *file = fopen(path, "w");
    if (!file || fputs(model, file) < 0 || fclose(file) != 0)
        return 1;
    ASL *asl = ASL_alloc(ASL_read_pfgh);
    file = jac0dim(path, (ftnlen)strlen(path));
    if (n_var != 2 || n_obj != 1 || asl->i.n_var0 != 2 || pfgh_read(file, ASL_findgroups) != 0)
        return 1;
    /* Not a return, at which a leak checker in the user's flags would change the status. */
    _Exit(((ASL_pfgh *)asl)->P.ncom == 1 && Ograd[0]->coef == 3 ? 0 : 1);
}
