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

python = import('python').find_installation()
foreach name : ['usage', 'run', 'signals', 'compare']
  test(
    'test_' + name,
    python,
    args: ['-B', files('test_@0@.py'.format(name))],
    env: {'COMMAND_UNDER_TEST': fermata_command.full_path(), 'SUBJECTS': meson.current_build_dir()},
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
