/* Uses the parts of the ABI that a static link could leave out: clones, new, delete, exceptions. */
#include <fermata/rbtree.h>

#include <cstring>
#include <stdexcept>

static long *numbers;

FERMATA_SAFE static bool refuse(const void *, void *, void *)
{
    throw std::runtime_error("refused");
}

int main()
{
    fermata_rbtree *tree = fermata_rbtree_create(nullptr, FERMATA_FORM_COP);

    __transaction_atomic {
        numbers = new long[4];
        __transaction_cancel;
    }
    __transaction_atomic {
        fermata_rbtree_insert(tree, FERMATA_KEY(1), nullptr);
    }

    fermata_visitor volatile visitor = refuse;
    fermata_visitor visit = visitor;
    try {
        __transaction_atomic {
            visit(nullptr, nullptr, nullptr);
        }
    } catch (const std::runtime_error &error) {
        return numbers || std::strcmp(error.what(), "refused") != 0 ||
               !fermata_rbtree_contains(tree, FERMATA_KEY(1));
    }
    return 1;
}
