// Counters, memories and the streams' handshake. Nothing moves while `en` is low.

// A word comes two clocks after its address: block RAM is slow without an output register.
module fhrr_rom #(
    parameter WIDTH = 1, DEPTH = 2, FILE = "",
    parameter ADDRESS = DEPTH > 1 ? $clog2(DEPTH) : 1
) (
    input clk, en,
    input [ADDRESS-1:0] address,
    output reg [WIDTH-1:0] word
);
  reg [WIDTH-1:0] words[0:DEPTH-1];
  reg [WIDTH-1:0] fetched;
  initial if (FILE != "") $readmemh(FILE, words);
  always @(posedge clk)
    if (en) begin
      fetched <= words[address];
      word <= fetched;
    end
endmodule

// It reads as the ROM does. No word is used that was read in the clock in which it was written.
module fhrr_ram #(
    parameter WIDTH = 1, DEPTH = 2,
    parameter ADDRESS = DEPTH > 1 ? $clog2(DEPTH) : 1
) (
    input clk, en, write,
    input [ADDRESS-1:0] write_address, address,
    input [WIDTH-1:0] write_word,
    output reg [WIDTH-1:0] word
);
  (* no_rw_check *) reg [WIDTH-1:0] words[0:DEPTH-1];
  reg [WIDTH-1:0] fetched;
  always @(posedge clk)
    if (en) begin
      if (write) words[write_address] <= write_word;
      fetched <= words[address];
      word <= fetched;
    end
endmodule

// Counts from FIRST in steps of STEP, modulo COUNT.
module fhrr_counter #(
    parameter COUNT = 2, FIRST = 0, STEP = 1,
    parameter WIDTH = COUNT > 1 ? $clog2(COUNT) : 1
) (
    input clk, rst, en, advance,
    output reg [WIDTH-1:0] value
);
  always @(posedge clk)
    if (rst) value <= FIRST;
    else if (en && advance) value <= value == COUNT - STEP ? 0 : value + STEP;
endmodule

// Is valid for LENGTH clocks, from the one after `go`.
module fhrr_sweep #(
    parameter LENGTH = 2,
    parameter WIDTH = LENGTH > 1 ? $clog2(LENGTH) : 1
) (
    input clk, rst, en, go,
    output reg valid,
    output reg [WIDTH-1:0] index,
    output last
);
  assign last = valid && index == LENGTH - 1;
  always @(posedge clk)
    if (rst) {valid, index} <= 0;
    else if (en) begin
      valid <= go || valid && !last;
      index <= last ? 0 : index + valid;
    end
endmodule

// A delay of one clock or more, in flip-flops.
module fhrr_shift #(
    parameter WIDTH = 1, CLOCKS = 1
) (
    input clk, en,
    input [WIDTH-1:0] word,
    output [WIDTH-1:0] delayed
);
  reg [CLOCKS*WIDTH-1:0] stages;
  assign delayed = stages[CLOCKS*WIDTH-1-:WIDTH];
  always @(posedge clk) if (en) stages <= {stages, word};
endmodule

// A delay of three clocks or more, in RAM.
module fhrr_ring #(
    parameter WIDTH = 1, CLOCKS = 3
) (
    input clk, rst, en,
    input [WIDTH-1:0] word,
    output [WIDTH-1:0] delayed
);
  localparam DEPTH = CLOCKS - 1;
  wire [$clog2(DEPTH)-1:0] head;
  reg [$clog2(DEPTH)-1:0] tail;
  fhrr_counter #(.COUNT(DEPTH), .FIRST(1)) count (
      .clk(clk), .rst(rst), .en(en), .advance(1'b1), .value(head));
  always @(posedge clk)
    if (rst) tail <= 0;
    else if (en) tail <= head;
  fhrr_ram #(.WIDTH(WIDTH), .DEPTH(DEPTH)) ram (
      .clk(clk), .en(en), .write(1'b1), .write_address(tail), .write_word(word),
      .address(head), .word(delayed));
endmodule

// Keeps the volleys of BANKS queries, to be read in any order. A spike comes three clocks after
// its `index`, and `last` marks the last index of a query.
module fhrr_store #(
    parameter WIDTH = 1, SIZE = 2, BANKS = 1,
    parameter INDEX = SIZE > 1 ? $clog2(SIZE) : 1
) (
    input clk, rst, en, write, last,
    input [WIDTH-1:0] written,
    input [INDEX-1:0] index,
    output [WIDTH-1:0] spike
);
  localparam DEPTH = SIZE * BANKS, ADDRESS = DEPTH > 1 ? $clog2(DEPTH) : 1;
  wire [ADDRESS-1:0] filled, bank;
  reg [ADDRESS-1:0] address;
  fhrr_counter #(.COUNT(DEPTH)) writer (
      .clk(clk), .rst(rst), .en(en), .advance(write), .value(filled));
  fhrr_counter #(.COUNT(DEPTH), .STEP(SIZE)) reader (
      .clk(clk), .rst(rst), .en(en), .advance(last), .value(bank));
  always @(posedge clk) if (en) address <= bank + index;
  fhrr_ram #(.WIDTH(WIDTH), .DEPTH(DEPTH)) ram (
      .clk(clk), .en(en), .write(write), .write_address(filled), .write_word(written),
      .address(address), .word(spike));
endmodule

// Time runs in frames of FRAME clocks. A frame carries a query if the first of its BEATS beats is
// offered in the clock before it, and otherwise runs empty. `live[k]` says which, for the frame
// that began k frames ago. Everything stalls while a later beat is missing or an answer waits.
module fhrr_frames #(
    parameter FRAME = 4, AGES = 1, BEATS = 1, ANSWER = 1
) (
    input clk, rst, query_valid, answer_ready, giving, ending,
    input [ANSWER-1:0] spikes,
    output query_ready, en,
    output reg answer_valid, answer_last,
    output reg [ANSWER-1:0] answer,
    output reg [$clog2(FRAME)-1:0] clock,
    output reg [AGES-1:0] live
);
  reg opening, taking;
  wire drained = answer_ready || !answer_valid;
  assign query_ready = (opening || taking) && drained && !rst;
  assign en = (query_valid || !taking) && drained;
  always @(posedge clk) begin
    if (en) {answer, answer_last} <= {spikes, ending};
    if (rst) {clock, live, opening, taking, answer_valid} <= 0;
    else if (en) begin
      clock <= opening ? 0 : clock + 1;
      opening <= clock == FRAME - 2;
      answer_valid <= giving;
      if (opening) begin
        live <= {live, query_valid};
        taking <= query_valid && BEATS > 1;
      end else if (clock == BEATS - 2) taking <= 0;
    end else if (answer_ready) answer_valid <= 0;
  end
endmodule
