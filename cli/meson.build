cli_dependencies = []
foreach name : ['libelf', 'libdw', 'jansson']
  cli_dependencies += dependency(name, required: get_option('cli'))
endforeach

cli_is_built = true
foreach library : cli_dependencies
  cli_is_built = cli_is_built and library.found()
endforeach
summary('fermata command', cli_is_built, bool_yn: true)
if not cli_is_built
  subdir_done()
endif
cli_dependencies += [cc.find_library('m'), dependency('dl'), fermata_dep]

cli_sources = files(
  'capture.c',
  'choices.c',
  'compare.c',
  'contest.c',
  'estimate.c',
  'input.c',
  'json.c',
  'list.c',
  'marker.c',
  'messages.c',
  'obstacle.c',
  'options.c',
  'outputs.c',
  'preload.c',
  'program.c',
  'progress.c',
  'ranking.c',
  'report/analysis.c',
  'report/binaries.c',
  'report/command.c',
  'report/notes.c',
  'report/page.c',
  'report/places.c',
  'report/profile.c',
  'report/recording.c',
  'report/text.c',
  'report/unsafe_calls.c',
  'report/variables.c',
  'results_json.c',
  'results_text.c',
  'run.c',
  'signals.c',
  'supervisor.c',
  'temporary.c',
  'trial.c',
  'witness.c',
)

page = import('fs').read('report/page.html')
cli_sources += configure_file(
  input: 'report/page_text.c.in',
  output: 'page_text.c',
  configuration: {'PAGE': page.replace('\\', '\\\\').replace('"', '\\"').replace('\n', '\\n')},
)

cli_args = [
  '-DFERMATA_VERSION="@0@"'.format(meson.project_version()),
  '-Wmissing-prototypes',
  '-Wshadow',
  '-Wconversion',
]

# Everything but main(), so that the tests can link it.
cli_parts = static_library(
  'cli-parts',
  cli_sources,
  c_args: cli_args,
  include_directories: all_headers,
  dependencies: cli_dependencies,
)

# The command preloads the runtime that it was loaded with itself. A relative run path keeps that
# right when the whole prefix is moved.
cli_rpath = get_option('prefix') / get_option('libdir')
if not get_option('bindir').startswith('/') and not get_option('libdir').startswith('/')
  cli_rpath = '$ORIGIN'
  foreach component : get_option('bindir').split('/')
    if component not in ['', '.']
      cli_rpath = cli_rpath / '..'
    endif
  endforeach
  cli_rpath = cli_rpath / get_option('libdir')
endif

fermata_command = executable(
  'fermata',
  'main.c',
  c_args: cli_args,
  link_with: cli_parts,
  include_directories: all_headers,
  dependencies: cli_dependencies,
  install_rpath: cli_rpath,
  install: true,
)
meson.override_find_program('fermata', fermata_command)

install_man(
  configure_file(
    input: 'fermata.1.in',
    output: 'fermata.1',
    configuration: {'VERSION': meson.project_version()},
  ),
)
