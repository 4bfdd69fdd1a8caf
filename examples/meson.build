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
