tasks_args = branch_protection_args + ['-Wmissing-prototypes', '-Wshadow', '-Wconversion']

# Threads and memoized calls contain no transactions, and -fgnu-tm would keep GCC from inlining.
guest_sources = files('guest.c', 'step.c')
subdir('memo')
subdir('threads')
guest_objects = static_library(
  'guest',
  guest_sources,
  c_args: tasks_args + '-fasynchronous-unwind-tables',
  include_directories: all_headers,
  gnu_symbol_visibility: 'hidden',
  pic: true,
).extract_all_objects(recursive: false)

subdir('ordered')

libfermata_tasks = both_libraries(
  'fermata-tasks',
  objects: [guest_objects, ordered_objects],
  link_with: libfermata,
  dependencies: [threads, atomic, cc.find_library('m')],
  gnu_symbol_visibility: 'hidden',
  # nodelete: threads keep a destructor from this library until they end.
  link_args: branch_protection_link_args + ['-Wl,-z,nodelete'],
  version: meson.project_version(),
  install: true,
)

fermata_tasks_dep = declare_dependency(
  link_with: libfermata_tasks,
  compile_args: '-fgnu-tm',
  dependencies: [fermata_dep, threads],
)
meson.override_dependency('fermata-tasks', fermata_tasks_dep)

pkgconfig.generate(
  libfermata_tasks,
  description: 'Ordered tasks, and threads, channels and memoized calls inside transactions',
  requires: libfermata,
  extra_cflags: '-fgnu-tm',
)
