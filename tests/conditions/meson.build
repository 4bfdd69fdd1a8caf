stage = static_library(
  'stage',
  'crowd.c',
  'process.c',
  'workload.c',
  c_args: transactional_args,
  include_directories: all_headers,
  dependencies: check,
)

# It must not name the runtime as a dependency, or the loader would start the runtime first.
early_library = shared_library(
  'early',
  'early_library.c',
  c_args: transactional_args,
  include_directories: all_headers,
  dependencies: threads,
  override_options: 'b_lundef=false',
)
failing_heap = static_library(
  'failing-heap',
  'failing_heap.c',
  c_args: '-fno-builtin',
  include_directories: all_headers,
  dependencies: check,
)
plugin_with_runtime = shared_module(
  'plugin-with-runtime',
  'plugin_with_runtime.c',
  c_args: transactional_args,
  dependencies: fermata_dep,
)

# Those with the static library reach into the runtime's own variables.
libraries_of_condition = {
  'allocators': [libfermata],
  'cancellation': [libfermata],
  'exit': [libfermata],
  'fork': [libfermata],
  'libraries': [libfermata, early_library],
  'limits': [libfermata_static],
  'membarrier': [libfermata_static],
  'no_memory': [libfermata],
  'one_core': [libfermata_static],
  'retry': [libfermata, early_library],
  'signals': [libfermata],
  'sleeping': [libfermata],
  'threads': [libfermata],
  'wrap_around': [libfermata_static],
}

conditions = {
  'loading': executable(
    'test_loading',
    'test_loading.c',
    c_args: '-DPLUGIN_DIRECTORY="@0@"'.format(meson.current_build_dir()),
    dependencies: [check, threads, dependency('dl')],
  ),
}
foreach name, libraries : libraries_of_condition
  conditions += {
    name: executable(
      'test_' + name,
      'test_@0@.c'.format(name),
      c_args: transactional_args,
      link_with: [stage, support] + libraries,
      link_whole: name == 'no_memory' ? failing_heap : [],
      include_directories: all_headers,
      dependencies: [check, threads],
    ),
  }
endforeach

foreach name, program : conditions
  foreach backend : backends
    test(
      'condition @0@ on @1@'.format(name, backend),
      program,
      env: {'FERMATA_BACKEND': backend},
      depends: plugin_with_runtime,
      timeout: 300,
      suite: 'conditions',
    )
  endforeach
endforeach
