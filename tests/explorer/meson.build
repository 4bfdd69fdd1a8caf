# Only scripts/explore builds this: it compiles the whole runtime once more.
libdw = dependency('libdw', required: false)
if not libdw.found() or get_option('b_sanitize') != 'none'
  subdir_done()
endif

# The explorer defines __wrap_NAME for each.
replaced_functions = '''
  memcpy memmove memset
  malloc calloc realloc aligned_alloc free mmap madvise
  syscall clock_gettime sched_yield sched_getaffinity secure_getenv fopen atexit write abort
  pthread_mutex_lock pthread_mutex_trylock pthread_mutex_unlock pthread_once
  pthread_key_create pthread_setspecific pthread_getcpuclockid pthread_getattr_np
'''.split()

explored_link_args = ['-Wl,-z,undefs,-z,relro,-z,now,-Bsymbolic-functions']
foreach name : replaced_functions
  explored_link_args += '-Wl,--wrap=' + name
endforeach

libfermata_explored = shared_library(
  'fermata-explored',
  runtime_sources,
  'inside.c',
  c_args: runtime_args + [
    # For the calls that it puts at each access; see hooks.c. The sanitizer itself is not linked.
    '-fsanitize=thread',
    '--param=tsan-instrument-func-entry-exit=0',
    '-U__SANITIZE_THREAD__',
    '-DFERMATA_BEGIN_IN_C',
    '-Wno-tsan',
    # An inlined or a checking memcpy() would go unseen.
    '-fno-builtin',
    '-U_FORTIFY_SOURCE',
    # Or else mmap() and fopen() would go by other names.
    '-U_FILE_OFFSET_BITS',
    '-include',
    meson.current_source_dir() / 'seams.h',
  ],
  include_directories: all_headers,
  dependencies: [threads, dependency('dl')],
  gnu_symbol_visibility: 'hidden',
  link_args: explored_link_args,
  build_by_default: false,
)

executable(
  'explorer',
  'access.c',
  'checker.c',
  'generator.c',
  'heap.c',
  'history.c',
  'hooks.c',
  'image.c',
  'interpreter.c',
  'listing.c',
  'machine.c',
  'main.c',
  'nodes.c',
  'plots.c',
  'pthreads.c',
  'report.c',
  'scheduler.c',
  'strategy.c',
  'waits.c',
  'world.c',
  # Both protections would refuse a jump to another coroutine's stack.
  c_args: ['-U_FORTIFY_SOURCE', '-fcf-protection=none', '-Wno-clobbered'],
  include_directories: all_headers,
  link_with: libfermata_explored,
  dependencies: [libdw, threads],
  export_dynamic: true,
  build_by_default: false,
)
