/* The peers of speed_machines.py: the plain loops that one would write in C for each job. */

#include <stdint.h>
#include <stdio.h>

typedef struct { int32_t row, write, shift; } Rule;

/* Run from row 0 on a tape with room enough. Return the steps, and leave the head in *head. */
int64_t turing(const Rule *rules, uint8_t *tape, int64_t *head, int64_t budget) {
    int64_t at = *head, row = 0, steps = 0;
    for (; steps < budget; steps++) {
        Rule rule = rules[row + tape[at]];
        if (rule.row < 0) break;
        tape[at] = rule.write;
        at += rule.shift;
        row = rule.row;
    }
    *head = at;
    return steps;
}

/* Count the visits to each state. */
void one_lane(const int32_t *table, int64_t width, int64_t state, const uint8_t *codes,
              int64_t squares, int64_t *visits) {
    for (int64_t at = 0; at < squares; at++) visits[state = table[state * width + codes[at]]]++;
}

/* The same for four quarters side by side. They are not joined up, so this is only a bound. */
void four_lanes(const int32_t *table, int64_t width, int64_t state, const uint8_t *codes,
                int64_t squares, int64_t *visits) {
    int64_t a = state, b = state, c = state, d = state, size = squares / 4;
    for (int64_t at = 0; at < size; at++) {
        visits[a = table[a * width + codes[at]]]++;
        visits[b = table[b * width + codes[at + size]]]++;
        visits[c = table[c * width + codes[at + 2 * size]]]++;
        visits[d = table[d * width + codes[at + 3 * size]]]++;
    }
}

/* Write each code's word, which is padded with zeros to eight bytes, 25 to a line. */
void save(const char *path, const char (*words)[8], const uint8_t *codes, int64_t squares) {
    static char text[1 << 16];
    char *end = text;
    FILE *file = fopen(path, "wb");
    for (int64_t at = 0; at < squares; at++) {
        for (const char *letter = words[codes[at]]; *letter; letter++) *end++ = *letter;
        *end++ = at % 25 == 24 || at == squares - 1 ? '\n' : ' ';
        if (end - text > (long)sizeof text - 16 || at == squares - 1) {
            fwrite(text, 1, end - text, file);
            end = text;
        }
    }
    fclose(file);
}

/* Read a cascade's symbols, and check nothing. Return their number. */
int64_t load(const char *path, int64_t sites, uint8_t *codes) {
    static char text[1 << 16];
    int64_t count = 0, base = 0, site = 0;
    FILE *file = fopen(path, "rb");
    for (size_t size; (size = fread(text, 1, sizeof text, file));)
        for (size_t at = 0; at < size; at++) {
            char letter = text[at];
            if (letter <= ' ') codes[count++] = base + site, site = 0;
            else if (letter <= '9') site = 10 * site + letter - '0';
            else base = letter == 'x' ? 2 * sites : (letter - 'd') * sites;
        }
    fclose(file);
    return count;
}
