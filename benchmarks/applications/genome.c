/*
 * Gene sequencing, after STAMP's genome. Duplicate segments are dropped through a chained hash set.
 * Then, from the longest overlap down, each chain's end is joined to the chain that starts alike.
 */
#include "benchmarks/harness.h"

#include <fermata/list.h>

#include <stdlib.h>
#include <string.h>

enum {
    SEGMENT = 64,
    LEAST_OVERLAP = 32, /* long enough never to occur by chance */
    INSERTS_PER_TRANSACTION = 12,
};

struct piece {
    const char *text;
    struct piece *next;
    long overlap; /* with `next` */
    bool follows; /* another piece leads to this one */
};

static long form = FERMATA_FORM_PLAIN;
static long gene_length = 16384;
static long segment_count = 524288;

static char *gene;
static const char **segments;
static struct fermata_list **buckets;
static struct piece *pieces;
static _Alignas(128) long piece_count;
static _Alignas(128) long joins;
static long overlap; /* how much of a segment is its key */

FERMATA_PURE static long compare_text(const void *left, const void *right)
{
    return memcmp(left, right, (size_t)overlap);
}

FERMATA_PURE static struct fermata_list *bucket_of(const char *text)
{
    uint64_t hash = 0;

    for (long i = 0; i < overlap; i++)
        hash = hash * 65599 + (unsigned char)text[i];
    return buckets[(hash ^ hash >> 32) % (uint64_t)gene_length];
}

FERMATA_PURE static const char *segment_at(long index)
{
    return segments[index];
}

FERMATA_SAFE OUT_OF_LINE static void add_segments(long from, long to)
{
    for (long i = from; i < to; i++)
        fermata_list_insert(bucket_of(segment_at(i)), segment_at(i), NULL);
}

OUT_OF_LINE static void add_segments_atomically(long from, long to)
{
    __transaction_atomic {
        add_segments(from, to);
    }
}

OUT_OF_LINE static void add_piece(const char *text)
{
    __transaction_atomic {
        pieces[piece_count++] = (struct piece){.text = text};
    }
}

OUT_OF_LINE static bool join(struct piece *piece, struct fermata_list *bucket, const char *suffix)
{
    __transaction_atomic {
        struct piece *next = fermata_list_find(bucket, suffix).value;

        if (!next || next->follows || next == piece)
            return false;
        next->follows = true;
        piece->next = next;
        piece->overlap = overlap;
        return true;
    }
}

OUT_OF_LINE static void count_joins(long count)
{
    __transaction_atomic {
        joins += count;
    }
}

static void setup(void)
{
    long last_start = gene_length - SEGMENT;
    long needed = last_start / (SEGMENT - LEAST_OVERLAP) + 2;

    gene = allocate((size_t)gene_length, 1);
    for (long i = 0; i < gene_length; i++)
        gene[i] = "acgt"[random_below(&input_random, 4)];

    /* The first segments cover the gene, so that it can be rebuilt whatever the others are. */
    expect(segment_count >= needed, "there are enough segments to cover the gene");
    segments = allocate((size_t)segment_count, sizeof *segments);
    for (long i = 0; i < segment_count; i++) {
        long start = i < needed ? i * (SEGMENT - LEAST_OVERLAP)
                                : random_below(&input_random, last_start + 1);
        segments[i] = gene + (start < last_start ? start : last_start);
    }
    shuffle(segments, (size_t)segment_count, sizeof *segments);

    pieces = allocate((size_t)gene_length, sizeof *pieces);
    buckets = allocate((size_t)gene_length, sizeof(struct fermata_list *));
    for (long i = 0; i < gene_length; i++)
        buckets[i] = fermata_list_create(compare_text, (enum fermata_form)form);
}

static void prepare_round(void)
{
    piece_count = 0;
    joins = 0;
    overlap = SEGMENT;
}

static void drop_duplicates(size_t index)
{
    long end = share(segment_count, index + 1);

    for (long i = share(segment_count, index); i < end; i += INSERTS_PER_TRANSACTION)
        add_segments_atomically(i, i + INSERTS_PER_TRANSACTION < end ? i + INSERTS_PER_TRANSACTION
                                                                     : end);
    wait_for_all_workers();
    for (long i = share(gene_length, index); i < share(gene_length, index + 1); i++)
        for (const struct fermata_entry *entry = fermata_list_first(buckets[i]); entry;
             entry = fermata_entry_next(entry))
            add_piece(fermata_entry_key(entry));
}

static void join_chains(size_t index)
{
    struct piece *first = pieces + share(piece_count, index);
    struct piece *end = pieces + share(piece_count, index + 1);
    long count = 0;

    for (struct piece *piece = first; piece < end; piece++)
        if (!piece->follows)
            fermata_list_insert(bucket_of(piece->text), piece->text, piece);
    wait_for_all_workers();
    for (struct piece *piece = first; piece < end; piece++) {
        const char *suffix = piece->text + SEGMENT - overlap;

        if (!piece->next)
            count += join(piece, bucket_of(suffix), suffix);
    }
    count_joins(count);
}

static uint64_t work(struct worker *worker)
{
    size_t index = worker->index;

    drop_duplicates(index);
    for (;;) {
        wait_for_all_workers();
        bool finished = joins == piece_count - 1 || overlap == LEAST_OVERLAP;
        for (long i = share(gene_length, index); i < share(gene_length, index + 1); i++)
            fermata_list_clear(buckets[i]);
        if (finished)
            return index == 0 ? (uint64_t)segment_count : 0;
        wait_for_all_workers();
        if (index == 0)
            overlap--;
        wait_for_all_workers();
        join_chains(index);
    }
}

static void check(void)
{
    const struct piece *piece = pieces;
    long offset = 0;

    expect(joins == piece_count - 1, "the pieces form one chain");
    while (piece->follows)
        piece++;
    for (;; offset += SEGMENT - piece->overlap, piece = piece->next) {
        expect(offset + SEGMENT <= gene_length && memcmp(gene + offset, piece->text, SEGMENT) == 0,
               "the chain spells the gene");
        if (!piece->next)
            break;
    }
    expect(offset + SEGMENT == gene_length, "the chain spells all of the gene");
}

const struct workload workload = {
    .summary = "Rebuilds a gene from overlapping segments.",
    .parameters = {FORM_PARAMETER(form),
                   {"gene", &gene_length, SEGMENT, 1 << 24, NULL},
                   {"segments", &segment_count, 2, 1 << 30, NULL}},
    .setup = setup,
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
};
