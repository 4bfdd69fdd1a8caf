with_tasks = ['pipeline', 'valuation']

foreach name : ['bank', 'bookings', 'explicit', 'overdraft', 'queue', 'repricing', 'statistics', 'trie'] + with_tasks
  example = executable(
    name,
    name + '.c',
    c_args: name == 'explicit' ? [] : transactional_args,
    dependencies: [name in with_tasks ? fermata_tasks_dep : fermata_dep, threads],
    build_by_default: not meson.is_subproject(),
  )
  foreach backend : backends
    test(name + ' example on ' + backend, example, env: {'FERMATA_BACKEND': backend}, suite: 'examples')
  endforeach
endforeach

ordered_example = executable(
  'ordered',
  'ordered.c',
  c_args: transactional_args,
  dependencies: fermata_tasks_dep,
  build_by_default: not meson.is_subproject(),
)
foreach workers : ['1', '2', '8']
  test('ordered example with FERMATA_WORKERS=' + workers, ordered_example, env: {'FERMATA_WORKERS': workers}, suite: 'examples')
endforeach
