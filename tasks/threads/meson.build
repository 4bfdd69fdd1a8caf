guest_sources += files(
  'calls.c',
  'channel.c',
  'context.c',
  'context_' + cpu + '.S',
  'deadlock.c',
  'scheduler.c',
  'stacks.c',
)
