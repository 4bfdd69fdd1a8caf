backend_files = files(
  'auto.c',
  'backends.c',
  'eager.c',
  'lock.c',
  'orec.c',
  'tml.c',
)
