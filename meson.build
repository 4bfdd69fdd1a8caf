project(
  'fermata',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 1.0.0',
  default_options: [
    'buildtype=debugoptimized',
    'c_std=gnu11',
    'cpp_std=gnu++17',
    'warning_level=2',
    'pkgconfig.relocatable=true',
  ],
)

cc = meson.get_compiler('c')
cpu = host_machine.cpu_family()
if host_machine.system() != 'linux' or cpu not in ['x86_64', 'aarch64']
  error('Fermata runs on x86-64 and AArch64 Linux only')
endif
if cc.get_id() != 'gcc'
  error('Fermata is built with GCC: no other compiler has -fgnu-tm')
endif

add_project_arguments('-D_GNU_SOURCE', language: 'c')

# A subproject gets its parent's C standard and optimisation. At -O0 GCC miscompiles transactions.
if meson.is_subproject()
  add_project_arguments('-std=gnu11', get_option('optimization') in ['0', 'g'] ? '-O2' : [], language: 'c')
endif

threads = dependency('threads')
atomic = dependency('', required: false)
if not cc.links(
  '''#include <stdatomic.h>
  _Atomic unsigned long long word;
  int main(void) { return (int)atomic_fetch_add(&word, 1); }''',
  name: '64-bit atomics without libatomic',
)
  atomic = cc.find_library('atomic')
endif

# One unmarked library turns branch protection off for a whole process.
if cpu == 'x86_64'
  branch_protection_args = ['-fcf-protection=full']
  # Where glibc is built without it, as on Debian 12, crti.o would cost the library its marks. All
  # it adds is _init and _fini, which lack endbr64 and do nothing, so the loader is given neither.
  branch_protection_link_args = ['-Wl,-z,ibt,-z,shstk', '-Wl,-init=no_init,-fini=no_fini']
else
  branch_protection_args = ['-mbranch-protection=standard']
  # Not forced: an unmarked libgcc has constructors without landing pads, and those must run.
  branch_protection_link_args = []
endif

public_headers = include_directories('include')
all_headers = include_directories('.', 'include')

subdir('runtime')
subdir('backends')
subdir('libitm_abi')
subdir('api')

runtime_sources = runtime_files + backend_files + abi_files + api_files + files('cop/suspension.c')
runtime_args = branch_protection_args + [
  '-DFERMATA_VERSION="@0@"'.format(meson.project_version()),
  '-Wmissing-prototypes',
  '-Wshadow',
  '-Wconversion',
  # Exceptions from operator new and __cxa_throw pass through the entry points.
  '-fasynchronous-unwind-tables',
  # A barrier that fits one or two cache lines of code is measurably faster.
  '-falign-functions=64',
]

avx_barriers = []
if cpu == 'x86_64'
  # On AArch64 this would make indirect calls of libgcc's atomics.
  runtime_args += '-fno-plt'
  avx_barriers = static_library(
    'avx-barriers',
    avx_files,
    c_args: runtime_args + ['-mavx'],
    include_directories: all_headers,
    gnu_symbol_visibility: 'hidden',
    pic: true,
  ).extract_all_objects(recursive: false)
endif

libfermata = shared_library(
  'fermata',
  runtime_sources,
  objects: avx_barriers,
  c_args: runtime_args,
  include_directories: all_headers,
  dependencies: [threads, atomic, dependency('dl')],
  gnu_symbol_visibility: 'hidden',
  # nodelete: threads keep a destructor from this library until they end.
  link_args: branch_protection_link_args + [
    '-Wl,--version-script=' + meson.current_source_dir() / 'libitm_abi/symbols.map',
    '-Wl,-z,nodelete',
    # The explicit calls must reach this runtime's barriers, even if libitm was loaded first.
    '-Wl,-Bsymbolic-functions',
  ],
  link_depends: symbol_map,
  version: meson.project_version(),
  install: true,
)

# Only one file differs in the static library, so the others are compiled once.
common_sources = []
foreach source : runtime_sources
  common_sources += import('fs').name(source) == 'cxx_runtime.c' ? [] : source
endforeach

# One object, so that a program gets all of it or none. libstdc++ and crtbegin refer to parts of
# the ABI weakly, which would not pull them out of an archive.
libfermata_static = static_library(
  'fermata',
  'libitm_abi/cxx_runtime.c',
  objects: [libfermata.extract_objects(common_sources), avx_barriers],
  c_args: runtime_args + ['-DFERMATA_STATIC'],
  include_directories: all_headers,
  dependencies: [threads, atomic],
  gnu_symbol_visibility: 'hidden',
  prelink: true,
  install: true,
)

fermata_dep = declare_dependency(link_with: libfermata, include_directories: public_headers)
meson.override_dependency('fermata', fermata_dep)

install_subdir('include/fermata', install_dir: get_option('includedir'))
install_symlink(
  'libitm.so.1',
  pointing_to: '../libfermata.so.0',
  install_dir: get_option('libdir') / 'fermata',
)

pkgconfig = import('pkgconfig')
pkgconfig.generate(
  libfermata,
  description: 'Transactional memory runtime for gcc -fgnu-tm',
  variables: ['dropindir=${libdir}/fermata'],
)

# GCC takes begin for a setjmp(), but restores the variables that -Wclobbered warns about itself.
# It also makes a memset() without barriers of a loop that fills an array; see docs/platforms.md.
transactional_args = ['-fgnu-tm', '-Wno-clobbered', '-fno-tree-loop-distribute-patterns']

subdir('cop')
subdir('tasks')
subdir('cli')

if meson.is_subproject() and not get_option('tests').enabled()
  subdir_done()
endif

backends = import('fs').read('tests/backends.txt').split()
if get_option('benchmarks')
  subdir('benchmarks')
endif
subdir('examples')
subdir('tests')
