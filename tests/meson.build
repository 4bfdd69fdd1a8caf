check = dependency('check', required: get_option('tests'))
if not check.found() or not add_languages('cpp', native: false, required: get_option('tests'))
  subdir_done()
endif

support = static_library(
  'support',
  'support/support.c',
  include_directories: all_headers,
  dependencies: check,
)
guarded_heap = static_library(
  'guarded-heap',
  'support/guarded_heap.c',
  c_args: '-fno-builtin',
  include_directories: all_headers,
  dependencies: check,
)

plugins = [
  shared_module('cxx', 'plugins/cxx_plugin.cc', cpp_args: transactional_args),
]
foreach name, step : {'add-one': 1, 'add-ten': 10}
  plugins += shared_module(
    name,
    'plugins/plugin.c',
    c_args: transactional_args + '-DSTEP=@0@'.format(step),
    include_directories: public_headers,
  )
endforeach

# Each runs on every backend. `raw` ones call the ABI by hand, and so are built without -fgnu-tm.
programs = {
  'test_allocation.c': ['guarded'],
  'test_barriers.c': ['raw'],
  'test_clones.c': [],
  'test_commute.c': [],
  'test_conflicts.c': [],
  'test_control.c': [],
  'test_cop_driver.c': [],
  'test_cop_races.c': ['guarded'],
  'test_cop_structures.c': ['guarded'],
  'test_cxx.cc': ['guarded'],
  'test_ensure.c': [],
  'test_explicit.c': ['guarded'],
  'test_generated_code.c': [],
  'test_isolation.c': [],
  'test_misuse.c': ['raw', 'guarded'],
  'test_privatization.c': ['guarded'],
  'test_process.c': [],
  'test_progress.c': [],
  'test_retry.c': [],
  'test_stamp_names.c': ['guarded'],
  'test_validators.c': [],
  'test_versioning.c': ['raw'],
}

foreach source, traits : programs
  name = import('fs').stem(source)
  args = 'raw' in traits ? ['-Wno-clobbered'] : transactional_args
  program = executable(
    name,
    source,
    c_args: args + '-DPLUGIN_DIRECTORY="@0@"'.format(meson.current_build_dir()),
    cpp_args: args,
    link_with: [libfermata, libfermata_cop, support],
    link_whole: 'guarded' in traits ? guarded_heap : [],
    include_directories: all_headers,
    dependencies: [check, threads],
  )
  foreach backend : backends
    test(
      name + ' on ' + backend,
      program,
      env: {'FERMATA_BACKEND': backend},
      depends: plugins,
      timeout: 300,
      suite: 'runtime',
    )
  endforeach
endforeach

# These choose their own backends, and link statically to reach inside the runtime.
foreach name : ['test_choice', 'test_htm', 'test_mvcc', 'test_settings']
  program = executable(
    name,
    name + '.c',
    c_args: transactional_args,
    link_with: [support, libfermata_static],
    link_whole: name == 'test_mvcc' ? guarded_heap : [],
    include_directories: all_headers,
    dependencies: [check, threads],
  )
  test(name, program, timeout: 300, suite: 'runtime')
endforeach

if not meson.is_subproject()
  test(
    'ways_in',
    find_program('installed/ways_in'),
    args: meson.project_build_root(),
    depends: [
      libfermata,
      libfermata_static,
      libfermata_cop.get_shared_lib(),
      libfermata_cop.get_static_lib(),
      libfermata_tasks.get_shared_lib(),
      libfermata_tasks.get_static_lib(),
      cli_is_built ? fermata_command : [],
    ],
    timeout: 300,
    suite: 'installed',
  )
endif

subdir('conditions')
subdir('explorer')
subdir('machine')
subdir('ordered')
subdir('tasks')

if cli_is_built
  subdir('cli')
endif
