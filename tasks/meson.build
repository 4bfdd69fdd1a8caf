# Each part adds its sources: those with transactions in them are compiled with -fgnu-tm too.
tasks_sources = files('guarded_stack.c')

libfermata_tasks = both_libraries(
  'fermata-tasks',
  tasks_sources,
  c_args: transactional_args + branch_protection_args + ['-Wmissing-prototypes', '-Wshadow', '-Wconversion'],
  include_directories: all_headers,
  link_with: libfermata,
  dependencies: [threads, atomic],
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
