foreach name, with_mutex : {'mutex': 1, 'unprotected': 0}
  shared_module(name, 'baseline.c', c_args: '-DWITH_MUTEX=@0@'.format(with_mutex), dependencies: threads)
endforeach

harness = static_library('harness', 'harness.c', 'options.c', include_directories: all_headers)

# Each with the options that make it brief, for the correctness runs of `meson test`.
benchmarks = {
  'workloads/allocation.c': [],
  'workloads/audit.c': ['--accounts=4096'],
  'workloads/bank.c': [],
  'workloads/copy.c': [],
  'workloads/counter.c': [],
  'workloads/empty.c': [],
  'workloads/hash.c': ['--size=64'],
  'workloads/huge.c': [],
  'workloads/intset.c': ['--structure=tree', '--form=cop', '--operations=4', '--size=64'],
  'workloads/phases.c': ['--transactions=200'],
  'workloads/pi.c': [],
  'applications/genome.c': ['--form=cop', '--gene=2048', '--segments=4096'],
  'applications/intruder.c': ['--form=cop', '--flows=256'],
  'applications/kmeans.c': ['--points=2048'],
  'applications/labyrinth.c': ['--side=32', '--nets=48'],
  'applications/ssca2.c': ['--scale=12'],
  'applications/vacation.c': ['--form=cop', '--contention=high', '--relations=64', '--tasks=8192'],
}

builds = []
foreach source, brief : benchmarks
  builds += {'name': import('fs').stem(source), 'source': source, 'brief': brief}
endforeach

# These use Fermata's own calls, and so cannot run on libitm.
builds += {'name': 'queue', 'source': 'workloads/queue.c', 'brief': ['--items=2000'], 'args': []}
foreach source : ['workloads/counter.c', 'workloads/pi.c', 'applications/kmeans.c']
  name = import('fs').stem(source) + '-commuting'
  builds += {'name': name, 'source': source, 'brief': benchmarks[source], 'args': ['-DCOMMUTING']}
endforeach
builds += {
  'name': 'assemblies',
  'source': 'applications/assemblies.c',
  'brief': ['--levels=4', '--span=3', '--components=24'],
  'args': [],
  'libraries': [libfermata_tasks],
}

foreach each : builds
  name = each['name']
  brief = each['brief']
  program = executable(
    name,
    each['source'],
    c_args: transactional_args + each.get('args', []),
    link_args: '-fgnu-tm',
    link_with: [harness, libfermata_cop.get_static_lib()] + each.get('libraries', []) + ('args' in each ? [libfermata] : []),
    dependencies: [threads, cc.find_library('m')],
    include_directories: all_headers,
  )
  foreach backend : backends
    test(
      name + ' on ' + backend,
      program,
      args: ['--threads=4', '--warm-up-ms=0', '--measure-ms=50'] + brief,
      env: {'LD_PRELOAD': libfermata.full_path(), 'FERMATA_BACKEND': backend},
      depends: libfermata,
      suite: 'benchmarks',
    )
  endforeach
endforeach

subdir('ordered')
