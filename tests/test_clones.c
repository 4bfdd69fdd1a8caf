/* Calls through pointers, and clone tables that come and go with plug-ins. */
#include "tests/support/support.h"

#include <dlfcn.h>

typedef void (*safe_function)(long *) SAFE;

static long x, y, done;

SAFE OPAQUE static void add_one(long *word)
{
    ++*word;
}

OPAQUE static void call_safely(safe_function function, long *word, bool cancel)
{
    __transaction_atomic {
        function(word);
        if (cancel)
            __transaction_cancel;
    }
}

START_TEST(a_call_through_a_pointer_is_instrumented)
{
    call_safely(add_one, &x, false);
    call_safely(add_one, &x, true);
    ck_assert_int_eq(x, 1);
}
END_TEST

OPAQUE static void call_anything(void (*function)(void))
{
    __transaction_relaxed {
        x++;
        function();
    }
}

START_TEST(a_function_without_a_clone_runs_irrevocably)
{
    call_anything(unsafe_call);
    call_anything(unsafe_call);
    ck_assert_int_eq(x, 2);
}
END_TEST

static void *load(const char *name)
{
    void *plugin = dlopen(name, RTLD_NOW);

    ck_assert_msg(plugin, "%s", dlerror());
    return plugin;
}

static void load_call_and_unload(void)
{
    for (int i = 0; i < 200; i++) {
        void *plugin =
            load(i % 2 ? PLUGIN_DIRECTORY "/libadd-ten.so" : PLUGIN_DIRECTORY "/libadd-one.so");
        safe_function add = (safe_function)dlsym(plugin, "plugin_add");

        require(*(long *)dlsym(plugin, "plugin_loaded") == 1);
        call_safely(add, &y, false);
        call_safely(add, &y, true);
        require(dlclose(plugin) == 0);
    }
    bump(&done);
}

static void keep_calling(void)
{
    while (!peek(&done))
        call_safely(add_one, &x, false);
}

START_TEST(plugins_come_and_go_while_transactions_run)
{
    run_threads(load_call_and_unload, keep_calling, keep_calling, NULL);
    ck_assert_int_eq(y, 1100);
}
END_TEST

static void call_unloaded_function(void)
{
    void *plugin = load(PLUGIN_DIRECTORY "/libadd-one.so");
    safe_function add = (safe_function)dlsym(plugin, "plugin_add");

    call_safely(add, &y, false);
    dlclose(plugin);
    call_safely(add, &y, false);
}

START_TEST(an_unloaded_clone_is_forgotten)
{
    assert_dies(call_unloaded_function, "no transactional clone");
}
END_TEST

START_TEST(a_c_program_may_load_a_cxx_plugin)
{
    call_safely(add_one, &x, false);
    ck_assert_ptr_null(dlsym(RTLD_DEFAULT, "__cxa_throw"));

    long (*run)(bool) = (long (*)(bool))dlsym(load(PLUGIN_DIRECTORY "/libcxx.so"), "plugin_run");
    ck_assert_int_eq(run(true), 0);
    ck_assert_int_eq(run(false), 7);
}
END_TEST

void add_tests(void)
{
    add_test(a_call_through_a_pointer_is_instrumented, 1);
    add_test(a_function_without_a_clone_runs_irrevocably, 1);
    add_test(plugins_come_and_go_while_transactions_run, 1);
    add_test(an_unloaded_clone_is_forgotten, 1);
    add_test(a_c_program_may_load_a_cxx_plugin, 1);
}
