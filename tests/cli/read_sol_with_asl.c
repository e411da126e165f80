/* Prints what AMPL's own library reads from STUB.sol, as JSON. */
#include "asl.h"

static void print_list(const char *name, const real *values, int count) {
    printf("\"%s\": [", name);
    for (int k = 0; values && k < count; k++) printf("%s%.17g", k ? ", " : "", values[k]);
    printf("], ");
}

int main(int argc, char **argv) {
    static SufDecl suffixes[] = {
        {"ipopt_zL_out", 0, ASL_Sufkind_var | ASL_Sufkind_real, 0},
        {"ipopt_zU_out", 0, ASL_Sufkind_var | ASL_Sufkind_real, 0},
    };
    if (argc != 2) return 2;
    ASL *asl = ASL_alloc(ASL_read_fg);
    suf_declare(suffixes, 2);
    fg_read(jac0dim(argv[1], (fint)strlen(argv[1])), 0);
    real *x = 0, *duals = 0;
    if (!read_soln(&x, &duals)) return 1;
    printf("{");
    print_list("x", x, n_var);
    print_list("duals", duals, n_con);
    for (int k = 0; k < 2; k++) print_list(suffixes[k].name, suf_get(suffixes[k].name, ASL_Sufkind_var)->u.r, n_var);
    printf("\"code\": %d}\n", solve_result_num);
    return 0;
}
