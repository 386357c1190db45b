/* The table scanner on random text. */
#include "harness.h"

/* Arbitrary text must stay within its buffers, and what is read must be what strtod reads. */
static void check_scanner(void) {
    static const uint8_t KINDS[] = {CKP_NUMBER, CKP_NAME};
    for (int i = 0; i < 100000; i++) {
        const size_t length = (size_t)below(i % 2 ? 8 : 26);
        char *text = malloc(length), *names = malloc(length + 1), copy[32] = {0};
        for (size_t k = 0; k < length; k++)
            copy[k] = text[k] = "0123456789.,\n\"e- "[below(below(4) ? 10 : 17)];
        double numbers[32];
        size_t rows, names_length;
        const ckp_table table = {text, length, ',', '.', 1 + (size_t)i % 2, KINDS};
        if (ckp_scan_table(&table, numbers, names, &rows, &names_length) && rows > 0)
            CHECK(numbers[0] == strtod(copy + strspn(copy, ",\n\""), NULL));
        free(text);
        free(names);
    }
}

int main(void) {
    check_scanner();
    return 0;
}
