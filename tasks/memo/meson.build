guest_sources += files(
  'blocks.c',
  'cache.c',
  'call.c',
  'catch_up.c',
  'observer.c',
  'picture.c',
  'recording.c',
  'repeats.c',
  'replay.c',
  'settings.c',
  'spares.c',
  'trace.c',
)
