ordered_benchmark = executable(
  'ordered',
  'colouring.c',
  'divide.c',
  'main.c',
  'sparse.c',
  '../options.c',
  c_args: transactional_args,
  dependencies: fermata_tasks_dep,
  include_directories: all_headers,
)

foreach kernel : ['sparse', 'colouring', 'divide']
  test(
    'ordered ' + kernel,
    ordered_benchmark,
    args: ['--kernel=' + kernel, '--work=1000', '--conflicts=10000'],
    env: {'FERMATA_WORKERS': '2'},
    suite: 'benchmarks',
  )
endforeach
