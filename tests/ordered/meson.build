hazards = static_library(
  'hazards',
  'hazards.c',
  c_args: transactional_args,
  include_directories: all_headers,
  dependencies: check,
)

ordered_plugin = shared_module(
  'ordered_plugin',
  'plugin.c',
  c_args: transactional_args,
  link_with: libfermata,
  include_directories: all_headers,
)

# Tasks bypass the backend, so only what meets ordinary transactions runs on each.
foreach source, its_backends : {
  'test_errors.c': ['auto'],
  'test_exceptions.cc': ['auto'],
  'test_features.c': ['auto', 'lazy'],
  'test_plugin.c': ['auto'],
  'test_tasks.c': ['auto'],
  'test_transactions.c': backends,
  'test_trees.c': ['auto'],
}
  name = import('fs').stem(source)
  program = executable(
    name,
    source,
    c_args: transactional_args,
    cpp_args: transactional_args,
    link_with: [libfermata, libfermata_cop, libfermata_tasks, hazards, support],
    include_directories: all_headers,
    dependencies: [check, threads, cc.find_library('m')],
  )
  foreach backend : its_backends
    test(
      'ordered ' + name + ' on ' + backend,
      program,
      env: {'FERMATA_BACKEND': backend, 'ORDERED_PLUGIN': ordered_plugin.full_path()},
      depends: ordered_plugin,
      timeout: 300,
      suite: 'ordered',
    )
  endforeach
endforeach

test(
  'ordered test_governor',
  executable(
    'test_governor',
    'test_governor.c',
    '../../tasks/ordered/governor.c',
    link_with: [support, libfermata],
    include_directories: all_headers,
    dependencies: [check, threads],
  ),
  suite: 'ordered',
)
