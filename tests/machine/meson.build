# The checkpoint code, which is the same on every backend.
machine_env = {'FERMATA_BACKEND': 'eager'}
machine_tests = {'test_registers': ['test_registers.c']}
if cpu == 'x86_64'
  machine_tests += {
    'test_cet': ['test_cet.c', 'cet_emulator.c'],
    'test_cet_threads': ['test_cet_threads.c', 'cet_emulator.c'],
  }
endif

foreach name, sources : machine_tests
  program = executable(
    name,
    sources,
    c_args: branch_protection_args + (name.startswith('test_cet') ? transactional_args : ['-Wno-clobbered']),
    link_with: [libfermata_tasks, libfermata, support],
    include_directories: all_headers,
    dependencies: [check, threads],
  )
  test(name, program, env: machine_env, timeout: 300, suite: 'machine')
endforeach

# The runtime and the transactions in one library that is marked, so that the CPU enforces BTI.
if cpu == 'aarch64'
  with_bti = shared_library(
    'with-bti',
    'test_registers.c',
    'bare_start.c',
    c_args: branch_protection_args + ['-Wno-clobbered'],
    link_args: ['-nostartfiles', '-Wl,-z,force-bti,--no-fatal-warnings'],
    link_whole: libfermata_static,
    include_directories: all_headers,
    dependencies: check.partial_dependency(compile_args: true, includes: true),
    override_options: ['b_lundef=false'],
  )
  program = executable(
    'test_bti',
    objects: support.extract_all_objects(recursive: false),
    link_with: with_bti,
    dependencies: [check, threads],
  )
  test('test_bti', program, env: machine_env, timeout: 300, suite: 'machine')
endif

test(
  'marks',
  find_program('marks'),
  args: [cpu, libfermata, libfermata_static, libfermata_cop.get_shared_lib(), libfermata_cop.get_static_lib(), libfermata_tasks.get_shared_lib(), libfermata_tasks.get_static_lib()],
  suite: 'machine',
)

if find_program(meson.is_cross_build() ? 'gdb-multiarch' : 'gdb', native: true, required: false).found()
  unwound = executable(
    'unwound',
    'unwound.c',
    link_with: libfermata,
    include_directories: all_headers,
    dependencies: check.partial_dependency(compile_args: true, includes: true),
  )
  test(
    'unwinding',
    find_program('unwinding'),
    args: [unwound.full_path()] + (meson.is_cross_build() ? [meson.get_external_property('libc_root')] : []),
    depends: unwound,
    env: machine_env,
    timeout: 300,
    suite: 'machine',
  )
endif
