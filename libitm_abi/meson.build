abi_files = files(
  'barriers.c',
  'begin_' + cpu + '.S',
  'clones.c',
  'control.c',
  'cxx_runtime.c',
  'exceptions.c',
  'malloc.c',
  'new_delete.c',
  'process.c',
  'ranges.c',
)

avx_files = files('barriers_avx.c')
symbol_map = files('symbols.map')
