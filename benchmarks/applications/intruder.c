/*
 * Intrusion detection, after STAMP's intruder. Threads take fragments from one queue, put flows
 * together in a tree of lists, pass whole flows through a second queue, and scan them for
 * signatures.
 */
#include "benchmarks/harness.h"

#include <fermata/list.h>
#include <fermata/rbtree.h>

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_FLOW = 128,
    ATTACK_PERCENT = 10,
};

struct packet {
    int flow;
    int position, fragments; /* in its flow */
    int length;
    const char *data;
};

struct flow {
    int id;
    int length;
    char data[];
};

/* Harmless flows are in upper case. */
static const char *const signatures[] = {"overflow", "inject", "rootkit", "worm",
                                         "exploit",  "spoof",  "trojan",  "backdoor"};
#define SIGNATURES (long)(sizeof signatures / sizeof signatures[0])

static long form = FERMATA_FORM_PLAIN;
static long flow_count = 4096;

static char (*texts)[LONGEST_FLOW + 1];
static bool *is_attack, *was_flagged;
static struct packet *packets;
static long packet_count;
static struct fermata_rbtree *partial_flows; /* to a list, from position to packet */

static _Alignas(128) long next_packet;
static struct {
    _Alignas(128) long head;
    long tail;
    struct flow **slots;
} whole;

OUT_OF_LINE static const struct packet *capture(void)
{
    __transaction_atomic {
        return next_packet < packet_count ? &packets[next_packet++] : NULL;
    }
}

FERMATA_SAFE static struct flow *concatenate(int id, const struct fermata_list *fragments)
{
    struct flow *flow = malloc(sizeof *flow + LONGEST_FLOW);
    int length = 0;

    expect(flow != NULL, "there is enough memory");
    if (!flow)
        return NULL;
    for (const struct fermata_entry *entry = fermata_list_first(fragments); entry;
         entry = fermata_entry_next(entry)) {
        const struct packet *packet = fermata_entry_value(entry);

        memcpy(flow->data + length, packet->data, (size_t)packet->length);
        length += packet->length;
    }
    flow->id = id;
    flow->length = length;
    return flow;
}

FERMATA_SAFE OUT_OF_LINE static void reassemble(const struct packet *packet)
{
    const void *id = FERMATA_KEY(packet->flow);
    struct fermata_list *fragments = fermata_rbtree_find(partial_flows, id).value;

    if (!fragments) {
        fragments = fermata_list_create(NULL, (enum fermata_form)form);
        expect(fragments != NULL, "there is enough memory");
        fermata_rbtree_insert(partial_flows, id, fragments);
    }
    fermata_list_insert(fragments, FERMATA_KEY(packet->position), (void *)packet);
    if (fermata_list_size(fragments) < (size_t)packet->fragments)
        return;
    whole.slots[whole.tail++] = concatenate(packet->flow, fragments);
    fermata_rbtree_remove(partial_flows, id);
    fermata_list_destroy(fragments);
}

OUT_OF_LINE static void reassemble_atomically(const struct packet *packet)
{
    __transaction_atomic {
        reassemble(packet);
    }
}

OUT_OF_LINE static struct flow *take_whole_flow(void)
{
    __transaction_atomic {
        return whole.head < whole.tail ? whole.slots[whole.head++] : NULL;
    }
}

static void detect(struct flow *flow)
{
    size_t length = (size_t)flow->length;

    expect(length == strlen(texts[flow->id]) && memcmp(flow->data, texts[flow->id], length) == 0,
           "a flow is put together as it was sent");
    for (long i = 0; i < SIGNATURES; i++)
        if (memmem(flow->data, length, signatures[i], strlen(signatures[i])))
            was_flagged[flow->id] = true;
    free(flow);
}

static void generate_flow(int id)
{
    char *text = texts[id];
    int length = 1 + (int)random_below(&input_random, LONGEST_FLOW);

    is_attack[id] = random_below(&input_random, 100) < ATTACK_PERCENT;
    if (is_attack[id]) {
        const char *signature = signatures[random_below(&input_random, SIGNATURES)];

        length = (int)strlen(signature);
        memcpy(text, signature, (size_t)length + 1);
    } else {
        for (int i = 0; i < length; i++)
            text[i] = (char)('A' + random_below(&input_random, 26));
    }

    int fragments = 1 + (int)random_below(&input_random, length);
    for (int i = 0; i < fragments; i++) {
        int start = length * i / fragments;
        int end = length * (i + 1) / fragments;

        packets[packet_count++] = (struct packet){id, i, fragments, end - start, text + start};
    }
}

static void setup(void)
{
    size_t flows = (size_t)flow_count;

    texts = allocate(flows, sizeof *texts);
    is_attack = allocate(flows, sizeof *is_attack);
    was_flagged = allocate(flows, sizeof *was_flagged);
    whole.slots = allocate(flows, sizeof(struct flow *));
    packets = allocate(flows * LONGEST_FLOW, sizeof *packets);
    for (int id = 0; id < flow_count; id++)
        generate_flow(id);
    shuffle(packets, (size_t)packet_count, sizeof *packets);
    partial_flows = fermata_rbtree_create(NULL, (enum fermata_form)form);
}

static void prepare_round(void)
{
    next_packet = 0;
    whole.head = 0;
    whole.tail = 0;
    memset(was_flagged, 0, (size_t)flow_count);
}

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    (void)worker;
    for (const struct packet *packet; (packet = capture()); done++) {
        reassemble_atomically(packet);

        struct flow *flow = take_whole_flow();
        if (flow)
            detect(flow);
    }
    return done;
}

static void check(void)
{
    expect(whole.head == flow_count && !fermata_rbtree_first(partial_flows),
           "every flow is scanned");
    expect(memcmp(was_flagged, is_attack, (size_t)flow_count) == 0,
           "exactly the attacks are flagged");
}

const struct workload workload = {
    .summary = "Reassembles network flows from shuffled fragments and scans them.",
    .parameters = {FORM_PARAMETER(form), {"flows", &flow_count, 1, 1 << 20, NULL}},
    .setup = setup,
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
};
