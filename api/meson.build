api_files = files(
  'choice.c',
  'commute.c',
  'counters.c',
  'ensure.c',
  'explicit.c',
  'private.c',
  'guest.c',
  'retry.c',
  'validate.c',
)
