cop_sources = files(
  'chain.c',
  'list.c',
  'rbtree.c',
  'rbtree_check.c',
  'rbtree_shape.c',
)

# It names no runtime, so a program's transactions and the library's always use the same one.
libfermata_cop = both_libraries(
  'fermata-cop',
  cop_sources,
  c_args: transactional_args + branch_protection_args + ['-Wmissing-prototypes', '-Wshadow', '-Wconversion'],
  include_directories: all_headers,
  gnu_symbol_visibility: 'hidden',
  link_args: branch_protection_link_args,
  override_options: ['b_lundef=false'],
  version: meson.project_version(),
  install: true,
)

fermata_cop_dep = declare_dependency(
  link_with: libfermata_cop,
  compile_args: '-fgnu-tm',
  dependencies: fermata_dep,
)
meson.override_dependency('fermata-cop', fermata_cop_dep)

pkgconfig.generate(
  libfermata_cop,
  description: 'Composable transactional list and red-black tree',
  requires: libfermata,
  extra_cflags: '-fgnu-tm',
)
