# The tests start the programs themselves, without an emulator.
if meson.is_cross_build()
  subdir_done()
endif

# Ordinary -fgnu-tm programs, linked in each way that the command must tell apart.
subjects = []
foreach name, linking : {
  'subject': {},
  'subject-static': {'args': ['-static']},
  'subject-own-libitm': {'args': ['-l:libitm.a']},
  'subject-linked': {'with': libfermata},
  'subject-static-fermata': {'args': ['-static', '-s'], 'with': libfermata_static},
}
  subjects += executable(
    name,
    'subject.c',
    c_args: transactional_args,
    link_args: linking.get('args', []) + ['-fgnu-tm'],
    link_with: linking.get('with', []),
    include_directories: public_headers,
    dependencies: threads,
  )
endforeach

# The tests look for lines and calls, so these keep their flags whatever the build type is.
planted_args = transactional_args + ['-O2', '-g']
foreach name, link_args : {
  'planted': ['-Wl,--build-id'],
  'planted-fixed': ['-no-pie', '-Wl,--build-id=none'],
}
  subjects += executable(
    name,
    'planted.c',
    c_args: planted_args,
    link_args: link_args,
    dependencies: [fermata_dep, threads, dependency('dl')],
  )
endforeach
subjects += shared_module('planted-plugin', 'planted_plugin.c', c_args: planted_args, name_prefix: '')

python = import('python').find_installation()
foreach name : ['usage', 'run', 'signals', 'compare', 'profile', 'report', 'page']
  test(
    'test_' + name,
    python,
    args: ['-B', files('test_@0@.py'.format(name))],
    env: {
      'COMMAND_UNDER_TEST': fermata_command.full_path(),
      'SUBJECTS': meson.current_build_dir(),
      'HAS_SDT': cc.has_header('sys/sdt.h').to_string(),
    },
    depends: [fermata_command, subjects],
    timeout: 300,
    suite: 'cli',
  )
endforeach

test(
  'test_ranking',
  executable(
    'test_ranking',
    'test_ranking.c',
    link_with: [cli_parts, support],
    include_directories: all_headers,
    dependencies: [check, cli_dependencies],
  ),
  suite: 'cli',
)
