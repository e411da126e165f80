/* Times the AMPL Solver Library, for kernel.py.
 *
 *     asl_timer read|derivatives|values MODEL.nl POINTS REPEATS
 *
 * POINTS holds one point after another, as raw doubles. Prints the least processor time of the repeats, in seconds, and
 * a checksum of the results. */
#include <time.h>

#include "asl_pfgh.h"

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double magnitude(const real *numbers, size_t count) {
    double total = 0;
    for (size_t k = 0; k < count; ++k) total += fabs(numbers[k]);
    return total;
}

static ASL *read_for_hessians(const char *path, fint *hessian_entries) {
    ASL *asl = ASL_alloc(ASL_read_pfgh);
    pfgh_read(jac0dim(path, (fint)strlen(path)), ASL_findgroups);
    *hessian_entries = sphsetup(-1, 1, 1, 1);
    return asl;
}

/* The library's fastest form, which prepares no derivatives. */
static ASL *read_for_values(const char *path) {
    ASL *asl = ASL_alloc(ASL_read_fg);
    FILE *file = jac0dim(path, (fint)strlen(path));
    want_derivs = 0;
    fg_read(file, 0);
    return asl;
}

static real *read_points(const char *path, size_t variables, size_t *count) {
    FILE *file = fopen(path, "rb");
    if (!file) exit(1);
    fseek(file, 0, SEEK_END);
    *count = (size_t)ftell(file) / sizeof(real) / variables;
    rewind(file);
    real *points = malloc(*count * variables * sizeof(real));
    if (fread(points, variables * sizeof(real), *count, file) != *count) exit(1);
    fclose(file);
    return points;
}

static double time_reading(const char *path, double *checksum) {
    fint entries;
    const double start = now();
    ASL *asl = read_for_hessians(path, &entries);
    const double seconds = now() - start;
    *checksum = n_var + n_con;
    ASL_free(&asl);
    return seconds;
}

static double time_derivatives(ASL *asl, fint entries, real *points, size_t count, double *checksum) {
    const size_t size = 1 + n_con + n_var + nzc + entries;
    real *objective = calloc(size, sizeof(real)), *rows = objective + 1, *gradient = rows + n_con;
    real *jacobian = gradient + n_var, *hessian = jacobian + nzc, *weights = malloc((n_con + n_obj) * sizeof(real));
    for (int k = 0; k < n_con + n_obj; ++k) weights[k] = 1;
    const double start = now();
    for (real *x = points; x < points + count * n_var; x += n_var) {
        xknown(x);
        *objective = objval(0, x, NULL);
        conval(x, rows, NULL);
        objgrd(0, x, gradient, NULL);
        jacval(x, jacobian, NULL);
        sphes(hessian, -1, weights, weights);
        xunknown();
    }
    const double seconds = now() - start;
    *checksum = magnitude(objective, size);
    free(objective);
    free(weights);
    return seconds;
}

static double time_values(ASL *asl, real *points, size_t count, double *checksum) {
    static real *results;
    const size_t width = 1 + n_con;
    if (!results) results = malloc(count * width * sizeof(real));
    const double start = now();
    for (size_t k = 0; k < count; ++k) {
        real *x = points + k * n_var, *result = results + k * width;
        fint error = 0;
        xknown(x);
        result[0] = objval(0, x, &error);
        if (!error && n_con) conval(x, result + 1, &error);
        xunknown();
        if (error) memset(result, 0, width * sizeof(real));
    }
    const double seconds = now() - start;
    *checksum = magnitude(results, count * width);
    return seconds;
}

int main(int argc, char **argv) {
    if (argc != 5) return 1;
    const int reading = !strcmp(argv[1], "read"), values = !strcmp(argv[1], "values");
    fint entries = 0;
    size_t count = 0;
    ASL *asl = reading ? NULL : values ? read_for_values(argv[2]) : read_for_hessians(argv[2], &entries);
    real *points = reading ? NULL : read_points(argv[3], n_var, &count);
    double least = INFINITY, checksum = 0;
    for (int repeat = atoi(argv[4]); repeat > 0; --repeat)
        least = fmin(least, reading  ? time_reading(argv[2], &checksum)
                            : values ? time_values(asl, points, count, &checksum)
                                     : time_derivatives(asl, entries, points, count, &checksum));
    return fprintf(stdout, "%.9g %.17g\n", least, checksum) < 0;
}
