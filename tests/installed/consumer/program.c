/* The least program that needs libfermata-cop. */
#include <fermata/rbtree.h>

int main(void)
{
    struct fermata_rbtree *tree = fermata_rbtree_create(NULL, FERMATA_FORM_COP);
    bool is_right;

    __transaction_atomic {
        fermata_rbtree_insert(tree, FERMATA_KEY(1), NULL);
        is_right = fermata_rbtree_contains(tree, FERMATA_KEY(1));
    }
    return !is_right;
}
