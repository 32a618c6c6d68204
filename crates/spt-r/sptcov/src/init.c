#include <stdint.h>

#include <Rinternals.h>
#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>

SEXP savvy_run_command__ffi(SEXP command, SEXP arguments, SEXP watch);

/* R may not jump across Rust's frames. So savvy returns a failure with its lowest bit set: either a
   message, or a jump that it held back. */
static SEXP run_command(SEXP command, SEXP arguments, SEXP watch) {
  uintptr_t result = (uintptr_t)savvy_run_command__ffi(command, arguments, watch);
  SEXP value = (SEXP)(result & ~(uintptr_t)1);
  if (result & 1) {
    if (TYPEOF(value) == CHARSXP) Rf_error("%s", CHAR(value));
    R_ContinueUnwind(value);
  }
  return value;
}

static SEXP check_interrupt(void) {
  R_CheckUserInterrupt();
  return R_NilValue;
}

static const R_CallMethodDef routines[] = {
  {"run_command", (DL_FUNC)&run_command, 3},
  {"check_interrupt", (DL_FUNC)&check_interrupt, 0},
  {NULL, NULL, 0}
};

void R_init_sptcov(DllInfo *library) {
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
