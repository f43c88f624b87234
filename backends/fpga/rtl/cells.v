// The cells' rules, solved for the tick at which they fire. One circuit serves a population, a
// cell a clock. A spike is {1, tick}, with BITS bits of tick, and silence is 0.

// The last stage of every cell. One clock.
module fhrr_fire #(parameter BITS = 8) (
    input clk, en, fired,
    input [BITS-1:0] tick,
    output reg [BITS:0] spike
);
  always @(posedge clk) if (en) spike <= fired ? {1'b1, tick} : 0;
endmodule

// Fires midway on the shorter arc, repeats a lone spike, and is silent for opposites. Two clocks.
module fhrr_average #(parameter BITS = 8) (
    input clk, en,
    input [BITS:0] a, b,
    output [BITS:0] spike
);
  reg [BITS:0] first, lone;
  reg [BITS-1:0] arc;
  reg both;
  always @(posedge clk)
    if (en) begin
      arc <= b - a;
      {first, lone, both} <= {a, a | b, a[BITS] && b[BITS]};
    end
  wire [BITS:0] twice = {first[BITS-1:0], 1'b0} + {arc[BITS-1], arc};
  wire [BITS-1:0] midway = twice[BITS:1] + (twice[0] && twice[1]);  // to even, which has no bias
  fhrr_fire #(.BITS(BITS)) fire (
      .clk(clk), .en(en), .fired(both ? arc != 1 << BITS - 1 : lone[BITS]),
      .tick(both ? midway : lone[BITS-1:0]), .spike(spike));
endmodule

// A table's entry for the tick of a spike, or 0 for silence. Three clocks.
module fhrr_lookup #(parameter BITS = 8, WIDTH = 1, FILE = "") (
    input clk, en,
    input [BITS:0] spike,
    output reg [WIDTH-1:0] entry
);
  wire [WIDTH-1:0] word;
  reg [1:0] fired;
  fhrr_rom #(.WIDTH(WIDTH), .DEPTH(1 << BITS), .FILE(FILE)) rom (
      .clk(clk), .en(en), .address(spike[BITS-1:0]), .word(word));
  always @(posedge clk)
    if (en) begin
      fired <= {fired[0], spike[BITS]};
      entry <= fired[1] ? word : 0;
    end
endmodule

// Adds up a row of complex kicks times weights, a synapse a clock. `kick` and `weight` are
// {imaginary, real}, with FRACTION bits after the point. The sum comes three clocks later.
module fhrr_kick_row #(parameter FRACTION = 14, WIDTH = 16) (
    input clk, en, first,
    input [2*FRACTION+3:0] kick, weight,
    output signed [WIDTH-1:0] x, y
);
  wire signed [FRACTION+1:0] kx = kick[0+:FRACTION+2], ky = kick[FRACTION+2+:FRACTION+2];
  wire signed [FRACTION+1:0] wx = weight[0+:FRACTION+2], wy = weight[FRACTION+2+:FRACTION+2];
  reg signed [2*FRACTION+1:0] xx, yy, xy, yx, term_x, term_y;
  reg signed [FRACTION+WIDTH-1:0] sum_x, sum_y;
  reg [1:0] starts;
  assign x = sum_x[FRACTION+:WIDTH], y = sum_y[FRACTION+:WIDTH];
  always @(posedge clk)
    if (en) begin
      starts <= {starts[0], first};
      xx <= kx * wx;
      yy <= ky * wy;
      xy <= kx * wy;
      yx <= ky * wx;
      term_x <= xx - yy;
      term_y <= xy + yx;
      sum_x <= (starts[1] ? 0 : sum_x) + term_x;
      sum_y <= (starts[1] ? 0 : sum_y) + term_y;
    end
endmodule

// Adds up a row of ticks times weights, a synapse a clock. A tick counts from minus half a cycle,
// exclusive, to plus half. `synapse` is {present, weight}. The sum comes three clocks later.
module fhrr_phase_row #(parameter BITS = 8, WEIGHT = 2, WIDTH = 8) (
    input clk, en, first,
    input [BITS:0] spike,
    input [WEIGHT:0] synapse,
    output reg [WIDTH-1:0] sum,
    output reg complete
);
  reg signed [BITS:0] centred;
  reg signed [WEIGHT-1:0] weight;
  reg [WIDTH-1:0] term;
  reg [1:0] starts, missing;
  always @(posedge clk)
    if (en) begin
      centred <= {spike[BITS-1:0] > 1 << BITS - 1, spike[BITS-1:0]};
      weight <= synapse[WEIGHT-1:0];
      starts <= {starts[0], first};
      missing <= {missing[0], synapse[WEIGHT] && !spike[BITS]};
      term <= centred * weight;
      sum <= (starts[1] ? 0 : sum) + term;
      complete <= (starts[1] || complete) && !missing[1];
    end
endmodule

// Fires at the peak of the oscillation x + iy, which CORDIC finds. It is silent if the amplitude,
// times CORDIC's gain of 1.65, is under FLOOR. BITS + 4 clocks.
module fhrr_peak #(parameter BITS = 8, WIDTH = 16, FLOOR = 1) (
    input clk, en,
    input signed [WIDTH-1:0] x, y,
    output [BITS:0] spike
);
  localparam STAGES = BITS + 2, TURN = BITS + 5, W = WIDTH + 2;
  // atan(2 ** -k) in 2 ** -24 turns, from k = 13 down to 0
  localparam [14*24-1:0] ARCS = {
    24'd326, 24'd652, 24'd1304, 24'd2608, 24'd5215, 24'd10430, 24'd20860, 24'd41718, 24'd83416,
    24'd166669, 24'd332050, 24'd654136, 24'd1238021, 24'd2097152
  };
  genvar k;
  generate
    for (k = 0; k <= STAGES; k = k + 1) begin : stage
      reg signed [W-1:0] re, im;
      reg [TURN-1:0] angle;
      if (k == 0) begin : fold  // into the right half plane, with half a tick to round by
        always @(posedge clk)
          if (en) begin
            re <= x < 0 ? -x : x;
            im <= x < 0 ? -y : y;
            angle <= {x < 0, {BITS - 1{1'b0}}, 5'b10000};
          end
      end else begin : turn  // a - b is a + ~b + 1, so that each sum needs one carry chain
        localparam [TURN-1:0] ARC = (ARCS[24*(k-1)+:24] + (1 << 23 - TURN)) >> 24 - TURN;
        wire below = stage[k-1].im[W-1];
        wire [W-1:0] re_part = stage[k-1].re >>> k - 1, im_part = stage[k-1].im >>> k - 1;
        wire [W:0] next_re = {stage[k-1].re, 1'b1} + {im_part ^ {W{below}}, below};
        wire [W:0] next_im = {stage[k-1].im, 1'b1} + {re_part ^ {W{!below}}, !below};
        always @(posedge clk)
          if (en) begin
            {re, im} <= {next_re[W:1], next_im[W:1]};
            angle <= stage[k-1].angle + (below ? -ARC : ARC);
          end
      end
    end
  endgenerate
  fhrr_fire #(.BITS(BITS)) fire (
      .clk(clk), .en(en), .fired(stage[STAGES].re >= FLOOR),
      .tick(stage[STAGES].angle[TURN-1-:BITS]), .spike(spike));
endmodule

// A clean-up's word cells, LANES at a time. `keys` has an element of each lane's word, and `first`
// and `last` mark the ends of a pass over the input. The first word with the highest score wins, if
// that is above THRESHOLD. `winner` is its number times STEP, from LANES + 6 clocks after the end.
module fhrr_race #(
    parameter BITS = 8, WORDS = 1, LANES = 1, STEP = 1, SCORE = 16, COSINES = "",
    parameter signed [SCORE-1:0] THRESHOLD = 0,
    parameter ADDRESS = WORDS * STEP > 1 ? $clog2(WORDS * STEP) : 1
) (
    input clk, rst, en, first, last,
    input [BITS:0] spike,
    input [LANES*(BITS+1)-1:0] keys,
    output reg [ADDRESS-1:0] winner,
    output reg won
);
  localparam PLACES = (WORDS + LANES - 1) / LANES * LANES;
  reg [3:0] starts;
  reg [4:0] ends;
  reg [LANES-1:0] queued;
  wire [(LANES+1)*SCORE-1:0] queue;
  assign queue[LANES*SCORE+:SCORE] = 0;
  genvar k;
  generate
    for (k = 0; k < LANES; k = k + 1) begin : lane
      wire [BITS:0] key = keys[k*(BITS+1)+:BITS+1];
      wire [BITS-1:0] lag = spike - key;
      wire signed [BITS-1:0] kick;
      reg [BITS:0] arrival;
      reg signed [SCORE-1:0] score, waiting;
      assign queue[k*SCORE+:SCORE] = waiting;
      fhrr_lookup #(.BITS(BITS), .WIDTH(BITS), .FILE(COSINES)) cosine (
          .clk(clk), .en(en), .spike(arrival), .entry(kick));
      always @(posedge clk)
        if (en) begin
          arrival <= {spike[BITS] && key[BITS], lag};
          score <= (starts[3] ? 0 : score) + kick;
          waiting <= ends[4] ? score : queue[(k+1)*SCORE+:SCORE];
        end
    end
  endgenerate

  reg [$clog2(PLACES*STEP+1)-1:0] place;
  reg [ADDRESS-1:0] leader;
  reg signed [SCORE-1:0] best;
  reg led;
  wire signed [SCORE-1:0] candidate = queue[0+:SCORE];
  wire leads = candidate > best && place < WORDS * STEP;  // the last pass may have spare lanes
  wire closing = queued[0] && place == (PLACES - 1) * STEP;
  always @(posedge clk) begin
    if (en) starts <= {starts[2:0], first};
    if (rst) {ends, queued} <= 0;
    else if (en) begin
      ends <= {ends[3:0], last};
      queued <= ends[4] ? {LANES{1'b1}} : queued >> 1;
    end
    if (en && closing) begin
      winner <= leads ? place : leader;
      won <= leads || led;
    end
    if (rst || en && closing) begin
      {place, leader, led} <= 0;
      best <= THRESHOLD;
    end else if (en && queued[0]) begin
      place <= place + STEP;
      if (leads) {best, leader, led} <= {candidate, place[ADDRESS-1:0], 1'b1};
    end
  end
endmodule

// Repeats each cell's last update, or else its `origin`, three clocks after its `index`. The RAM
// needs no reset: the first query does not read it, and writes every cell.
module fhrr_state #(
    parameter BITS = 8, SIZE = 2,
    parameter INDEX = SIZE > 1 ? $clog2(SIZE) : 1
) (
    input clk, rst, en, last, updating, update_last,
    input [INDEX-1:0] index, update_index,
    input [BITS:0] origin, update,
    output reg [BITS:0] spike
);
  reg was_read, was_written;
  reg [1:0] filled;
  wire [BITS:0] held;
  fhrr_ram #(.WIDTH(BITS + 1), .DEPTH(SIZE)) ram (
      .clk(clk), .en(en), .write(updating && (update[BITS] || !was_written)),
      .write_address(update_index), .write_word(update), .address(index), .word(held));
  always @(posedge clk) begin
    if (rst) {was_read, was_written} <= 0;
    else if (en) {was_read, was_written} <= {was_read || last, was_written || update_last};
    if (en) begin
      filled <= {filled[0], was_read};
      spike <= filled[1] && held[BITS] ? held : origin;
    end
  end
endmodule

// Keeps each cell's oscillation. `kick` and `clear` come two clocks after `index`, and the sum two
// clocks after them. A sum that leaves WIDTH bits saturates, and sets `overflow` until `rst`.
module fhrr_accumulator #(
    parameter KICK = 2, WIDTH = 4, SIZE = 2,
    parameter INDEX = SIZE > 1 ? $clog2(SIZE) : 1
) (
    input clk, rst, en, valid, last, clear,
    input [INDEX-1:0] index,
    input [2*KICK-1:0] kick,
    output reg signed [WIDTH-1:0] x, y,
    output reg overflow
);
  function beyond(input [WIDTH:0] sum);
    beyond = sum[WIDTH] != sum[WIDTH-1];
  endfunction
  function [WIDTH-1:0] saturated(input [WIDTH:0] sum);
    saturated = beyond(sum) ? {sum[WIDTH], {WIDTH - 1{!sum[WIDTH]}}} : sum[WIDTH-1:0];
  endfunction

  reg was_read;
  reg [1:0] filled;
  reg [2:0] writes;
  reg signed [WIDTH:0] sum_x, sum_y;
  wire [INDEX-1:0] write_address;
  wire signed [KICK-1:0] kick_x = kick[0+:KICK], kick_y = kick[KICK+:KICK];
  wire signed [WIDTH-1:0] held_x, held_y;
  wire keep = filled[1] && !clear;
  fhrr_shift #(.WIDTH(INDEX), .CLOCKS(3)) lag (
      .clk(clk), .en(en), .word(index), .delayed(write_address));
  fhrr_ram #(.WIDTH(2 * WIDTH), .DEPTH(SIZE)) ram (
      .clk(clk), .en(en), .write(writes[2]), .write_address(write_address),
      .write_word({saturated(sum_y), saturated(sum_x)}), .address(index), .word({held_y, held_x}));
  always @(posedge clk) begin
    if (rst) {was_read, writes, overflow} <= 0;
    else if (en) begin
      was_read <= was_read || last;
      writes <= {writes[1:0], valid};
      if (writes[2] && (beyond(sum_x) || beyond(sum_y))) overflow <= 1;
    end
    if (en) begin
      filled <= {filled[0], was_read};
      sum_x <= (keep ? held_x : 0) + kick_x;
      sum_y <= (keep ? held_y : 0) + kick_y;
      {x, y} <= {saturated(sum_x), saturated(sum_y)};
    end
  end
endmodule
