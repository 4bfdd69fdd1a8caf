/* Brings libstdc++ into a C program long after the runtime was loaded. */
#include <exception>

static long *kept;

__attribute__((transaction_safe, noinline)) static void fail(long code)
{
    throw code;
}

extern "C" long plugin_run(bool cancel)
{
    __transaction_atomic {
        try {
            fail(7);
        } catch (long code) {
            kept = new long(code);
        }
        if (cancel)
            __transaction_cancel;
    }
    return (kept ? *kept : 0) + std::uncaught_exceptions();
}
