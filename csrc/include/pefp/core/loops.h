/* Every pipelined loop of the FPGA kernel. Its directives and the cycle model both read this table.
 *
 * A loop starts a trip every II cycles. Two things bound that: the busiest memory, which serves as
 * many accesses in a cycle as it has ports, and a value that one trip needs from the trip before.
 *
 *   loop       its name, as in PEFP_PIPELINE
 *   memory     the busiest: `bram` or `fifo`; or `axi`, which moves one beat each way in a cycle
 *   accesses   to that memory, in a trip; `beats` is the size of a record
 *   ports      that the loop can use for those accesses
 *   carried    cycles to update the registers that a trip hands to the next. No loop reads a RAM
 *              that it writes, or waits for a RAM to learn its next address
 *   reads      on-chip reads that wait for each other, and
 *   logic      other cycles, from a trip's start to its end; an estimate, for the pipeline's depth
 */
#ifndef PEFP_CORE_LOOPS_H
#define PEFP_CORE_LOOPS_H

/* clang-format off */
#define PEFP_LOOPS(X, beats)                                                                      \
  /* loop    memory  accesses  ports  carried  reads  logic      a trip; what it inherits */      \
  X(LOAD,    axi,    1,        1,     1,       0,     2)  /* a beat of a cache */                 \
  X(REFILL,  axi,    beats,    1,     1,       0,     2)  /* a record */                          \
  X(OFFER,   bram,   1,        1,     1,       1,     2)  /* a record, read in a fixed order */   \
  X(TAKE,    fifo,   1,        1,     1,       0,     3)  /* a line; rest, first and room */      \
  X(DISCARD, fifo,   1,        1,     1,       0,     1)  /* a record that was not taken */       \
  X(SCAN,    bram,   1,        1,     1,       1,     2)  /* a line or child; the misses so far */\
  X(FETCH,   axi,    1,        1,     1,       1,     2)  /* a miss */                            \
  X(EXPAND,  bram,   1,        1,     1,       2,     4)  /* a line */                            \
  X(VERIFY,  fifo,   1,        1,     1,       0,     5)  /* a line */                            \
  X(MERGE,   bram,   1,        1,     1,       0,     4)  /* a child, or a line without; lanes */ \
  X(FLUSH,   axi,    beats,    1,     1,       1,     2)  /* a record */                          \
  X(PUSH,    bram,   1,        1,     1,       2,     5)  /* a child */                           \
  X(EMIT,    axi,    beats,    1,     1,       2,     2)  /* a run */                             \
  X(PAIR,    bram,   2,        1,     1,       2,     3)  /* two short runs, sent in one beat */  \
  X(COUNT,   bram,   1,        1,     1,       2,     4)  /* a finding; the totals */
/* clang-format on */

#define PEFP_LARGER(a, b) ((a) > (b) ? (a) : (b))
#define PEFP_II(accesses, ports, carried) PEFP_LARGER(((accesses) + (ports) - 1) / (ports), carried)

#define PEFP_NAME_LOOP(loop, ...) PEFP_LOOP_##loop,
enum { PEFP_LOOPS(PEFP_NAME_LOOP, 0) PEFP_LOOP_KINDS };

#endif
