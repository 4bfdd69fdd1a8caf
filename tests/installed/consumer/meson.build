# A user's project, with Meson's default build type and a C standard of its own.
# scripts/test-packaging adds the example, and a wrap file that names the git repository.
project('consumer', 'c', default_options: ['c_std=c11'])

args = ['-fgnu-tm', '-O2', '-D_GNU_SOURCE']
threads = dependency('threads')
fermata = dependency('fermata')

foreach library : get_option('libraries')
  dependency(library)
endforeach

linked = executable('linked', 'bank.c', c_args: args, dependencies: [fermata, threads])
cop = executable('cop', 'program.c', c_args: '-O2', dependencies: dependency('fermata-cop'))
plain = executable('plain', 'bank.c', c_args: args, link_args: '-fgnu-tm', dependencies: threads)

test('linked', linked, args: '1', env: {'FERMATA_STATS': 'linked.json'})
test('cop', cop, env: {'FERMATA_STATS': 'cop.json', 'FERMATA_BACKEND': 'eager'})
test('preloaded', find_program('fermata'), args: ['run', '--stats=preloaded.json', plain, '1'])
