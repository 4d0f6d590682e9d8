/* What the CPU and the OpenMP run-time offer. */
#pragma once

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>

/* A child of fork() inherits libgomp's record of its threads but not the threads, and would wait
 * for them for ever. */
static volatile int forked = 0;
static void note_fork(void) { forked = 1; }
static void watch_for_fork(void) { pthread_atfork(NULL, NULL, note_fork); }
static int openmp_version(void) { return _OPENMP; }
static int openmp_threads(void) { return omp_get_max_threads(); }
static int openmp_binds(void) { return omp_get_proc_bind() != omp_proc_bind_false; }
#else
static const int forked = 0;
static void watch_for_fork(void) {}
static int openmp_version(void) { return 0; }
static int openmp_threads(void) { return 1; }
static int openmp_binds(void) { return 0; }
#endif

#if defined(__x86_64__)
#define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define HAS_AVX512 (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
#else
#define HAS_AVX2 0
#define HAS_AVX512 0
#endif
