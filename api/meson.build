api_files = files(
  'choice.c',
  'counters.c',
  'explicit.c',
  'guest.c',
)
