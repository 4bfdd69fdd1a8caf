/* For the scene of planted.c that loads and unloads objects. */
long plugin_steps;

void plugin_step(void)
{
    __transaction_atomic {
        plugin_steps++;
    }
}
