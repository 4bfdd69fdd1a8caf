# Lightweight threads and memoized calls. Each program runs on every backend.
plugin_directory = '-DPLUGIN_DIRECTORY="@0@"'.format(meson.project_build_root() / 'tests')
foreach source : [
  'test_cxx_tasks.cc',
  'test_explicit_tasks.c',
  'test_features.c',
  'test_generated_programs.c',
  'test_memo.c',
  'test_threads.c',
]
  name = import('fs').stem(source)
  program = executable(
    name,
    source,
    c_args: name == 'test_explicit_tasks' ? [] : transactional_args + plugin_directory,
    cpp_args: transactional_args,
    link_with: [libfermata_tasks, libfermata, libfermata_cop, support],
    link_whole: guarded_heap,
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
      suite: 'tasks',
    )
  endforeach
endforeach
