guest_sources += files(
  'blocks.c',
  'cache.c',
  'call.c',
  'observer.c',
  'recording.c',
  'replay.c',
  'settings.c',
  'spares.c',
  'trace.c',
)
