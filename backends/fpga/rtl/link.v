// The core behind a serial line. The host sends a request, and waits for its reply.
//
// Request: a sequence number; a count of queries, with bit 15 set to reset the core first; the
//   queries. A query has a tag for each input: a word's number, FFFE for silence, or FFFF if its
//   spikes follow. Those that do follow beat by beat.
// Reply: an answer for each query; the core's overflow bits; the design's identity, in four items;
//   the queries since the last reset; flags (1: the request was damaged, 2: the buffer overflowed);
//   the sequence number. An answer has the spikes of its plain fields, beat by beat, and then a
//   number for each numbered field, or FFFF if its spikes were none of the known volleys.
//
// A request runs only once its checksum has proved right, so a damaged one changes no state.

// Plays the buffer's queries as beats. WORD_FILE has cell 0 of each word, then cell 1, and so on.
module fhrr_player #(
    parameter BITS = 8, FIELDS = 1, BEATS = 1, BUFFER = 4, WORDS = 0, WORD_SIZE = 1,
    parameter SIZE_FILE = "", WORD_FILE = ""
) (
    input clk, rst, start, query_ready,
    input [14:0] count,
    input [15:0] item,
    output reg [$clog2(BUFFER)-1:0] address,
    output reg [FIELDS*(BITS+1)-1:0] query,
    output query_valid
);
  localparam IDLE = 0, TAGS = 1, SPIKES = 2, OFFER = 3;
  localparam ADDRESS = WORDS * WORD_SIZE > 1 ? $clog2(WORDS * WORD_SIZE) : 1;
  reg [1:0] state, pause;
  reg [14:0] left;
  reg [$clog2(FIELDS+1)-1:0] field;
  reg [$clog2(BEATS+1)-1:0] beat, sizes[0:FIELDS-1];
  reg [15:0] tags[0:FIELDS-1], tag;
  reg [ADDRESS-1:0] row;
  reg present;
  initial if (SIZE_FILE != "") $readmemh(SIZE_FILE, sizes);
  wire [ADDRESS-1:0] word_address = row + tag;
  wire [BITS:0] stored;
  generate
    if (WORDS == 0) assign stored = 0;
    else
      fhrr_rom #(.WIDTH(BITS + 1), .DEPTH(WORDS * WORD_SIZE), .FILE(WORD_FILE)) words (
          .clk(clk), .en(1'b1), .address(word_address), .word(stored));
  endgenerate
  wire spelt = tag == 16'hFFFF, last_field = field == FIELDS - 1;
  wire [BITS:0] spike = !present || tag == 16'hFFFE ? 0 : spelt ? item[BITS:0] : stored;
  wire [(FIELDS+1)*(BITS+1)-1:0] shifted = {spike, query};
  assign query_valid = state == OFFER;
  always @(posedge clk) begin
    {tag, present} <= {tags[field], beat < sizes[field]};
    pause <= state == TAGS || state == SPIKES ? pause + 1 : 0;  // for the memories to answer
    if (rst || start) begin
      state <= !rst && count != 0 ? TAGS : IDLE;
      {field, beat, row, pause} <= 0;
      left <= count;
      address <= 2;
    end else if (pause == 3) begin
      if (state == TAGS) tags[field] <= item;
      else query <= shifted[BITS+1+:FIELDS*(BITS+1)];
      if (state == TAGS || present && spelt) address <= address + 1;
      field <= last_field ? 0 : field + 1;
      if (last_field) state <= state + 1;
    end else if (query_valid && query_ready) begin
      if (beat == BEATS - 1) begin
        {beat, row} <= 0;
        left <= left - 1;
        state <= left == 1 ? IDLE : TAGS;
      end else begin
        beat <= beat + 1;
        row <= row + WORDS;
        state <= SPIKES;
      end
    end
  end
endmodule

// Turns answers into items. FIELD_FILE has {numbered, size} for each field. A numbered field can
// hold only KNOWN volleys, which the CRC of its spikes tells apart.
module fhrr_reporter #(
    parameter BITS = 8, FIELDS = 1, BEATS = 1, NUMBERED = 0, KNOWN = 1,
    parameter FIELD_FILE = "", KNOWN_FILE = ""
) (
    input clk, rst, answer_valid, answer_last, item_ready,
    input [FIELDS*(BITS+1)-1:0] answer,
    output answer_ready, item_valid,
    output [15:0] item,
    output reg answered
);
  localparam WAIT = 0, SPIKES = 1, SEARCH = 2, NUMBER = 3, BEAT = $clog2(BEATS + 1);
  localparam ADDRESS = KNOWN > 1 ? $clog2(KNOWN) : 1, SLOTS = NUMBERED > 0 ? NUMBERED : 1;
  reg [1:0] state, pause;
  reg [FIELDS*(BITS+1)-1:0] spikes;
  reg [$clog2(FIELDS+1)-1:0] field;
  reg [$clog2(SLOTS+1)-1:0] slot;
  reg [BEAT-1:0] beat;
  reg [BEAT:0] fields[0:FIELDS-1];
  reg [31:0] signatures[0:SLOTS-1];
  reg [15:0] number;
  reg ending;
  initial if (FIELD_FILE != "") $readmemh(FIELD_FILE, fields);
  wire [BEAT:0] entry = fields[field];
  wire numbered = entry[BEAT], present = beat < entry[BEAT-1:0];
  wire [15:0] spike = spikes[BITS:0];
  wire [31:0] signature = signatures[slot];
  wire [31:0] next, known;
  fhrr_crc sign (.crc(beat == 0 ? ~32'd0 : signature), .item(spike), .next(next));
  fhrr_rom #(.WIDTH(32), .DEPTH(KNOWN), .FILE(KNOWN_FILE)) volleys (
      .clk(clk), .en(1'b1), .address(number[ADDRESS-1:0]), .word(known));
  assign answer_ready = state == WAIT, item = state == NUMBER ? number : spike;
  assign item_valid = state == NUMBER || state == SPIKES && present && !numbered;
  always @(posedge clk) begin
    answered <= 0;
    if (rst) {state, beat, number, pause} <= 0;
    else if (state == WAIT) begin
      {spikes, ending} <= {answer, answer_last};
      {field, slot} <= 0;
      if (answer_valid) state <= SPIKES;
    end else if (state == SEARCH) begin
      pause <= pause + 1;
      if (pause == 3) begin
        if (known == ~signature || number == KNOWN - 1) state <= NUMBER;
        if (known != ~signature) number <= number == KNOWN - 1 ? 16'hFFFF : number + 1;
      end
    end else if (state == NUMBER) begin
      if (item_ready) begin
        number <= 0;
        slot <= slot + 1;
        state <= slot == SLOTS - 1 ? WAIT : SEARCH;
        answered <= slot == SLOTS - 1;
      end
    end else if (item_ready || !item_valid) begin
      if (numbered && present) signatures[slot] <= next;
      spikes <= spikes >> BITS + 1;
      field <= field + 1;
      slot <= slot + numbered;
      if (field == FIELDS - 1) begin
        slot <= 0;
        beat <= ending ? 0 : beat + 1;
        state <= ending && NUMBERED > 0 ? SEARCH : WAIT;
        answered <= ending && NUMBERED == 0;
      end
    end
  end
endmodule

// Buffers a request, runs it and closes the reply. It resets itself at power-up.
module fhrr_link #(
    parameter DIVISOR = 12, BUFFER = 4, OVERFLOW_ITEMS = 1,
    parameter [63:0] IDENTITY = 0
) (
    input clk, rx, answer_item_valid, answered,
    input [15:0] answer_item,
    input [$clog2(BUFFER)-1:0] address,
    input [16*OVERFLOW_ITEMS-1:0] overflow,
    output tx, busy, start, answer_item_ready,
    output [15:0] item,
    output reg [14:0] count,
    output reg rst = 1
);
  localparam LISTEN = 0, RESET = 1, START = 2, RUN = 3, CLOSE = 4, TRAILER = OVERFLOW_ITEMS + 7;
  reg [8:0] age = 0;  // an iCE40's block RAM is not ready for the first few microseconds
  reg [2:0] state;
  reg [$clog2(BUFFER):0] length;
  reg [$clog2(TRAILER)-1:0] place;
  reg [15:0] serial, queries;
  reg [14:0] left;
  reg restart, spoilt, damaged, overrun;
  wire [15:0] heard;
  wire heard_valid, ended, intact, ready, idle;
  wire waking = !age[8], keep = heard_valid && state == LISTEN && length != BUFFER;
  wire sound = intact && !spoilt && length >= 4, closing = state == CLOSE;
  wire [16*TRAILER-1:0] trailer = {serial, 14'd0, overrun, damaged, queries, IDENTITY, overflow};
  wire [16*TRAILER-1:0] chosen;
  genvar k;
  generate
    for (k = 0; k < TRAILER; k = k + 1) begin : pick
      if (k == 0) assign chosen[0+:16] = trailer[0+:16];
      else assign chosen[16*k+:16] = place == k ? trailer[16*k+:16] : chosen[16*(k-1)+:16];
    end
  endgenerate
  assign busy = waking || state != LISTEN || !idle, start = state == START;
  assign answer_item_ready = ready;

  fhrr_receiver #(.DIVISOR(DIVISOR)) receiver (
      .clk(clk), .rst(waking), .line(rx), .item(heard), .item_valid(heard_valid), .ended(ended),
      .intact(intact));
  fhrr_ram #(.WIDTH(16), .DEPTH(BUFFER)) buffer (
      .clk(clk), .en(1'b1), .write(keep), .write_address(length[$clog2(BUFFER)-1:0]),
      .write_word(heard), .address(address), .word(item));
  fhrr_sender #(.DIVISOR(DIVISOR)) sender (
      .clk(clk), .rst(waking), .valid(closing || answer_item_valid),
      .last(closing && place == TRAILER - 1),
      .item(closing ? chosen[16*TRAILER-1-:16] : answer_item), .ready(ready), .idle(idle),
      .line(tx));

  always @(posedge clk) begin
    age <= age + waking;
    rst <= waking || state == LISTEN && ended && sound && restart;
    if (rst) queries <= 0;
    else if (answered) queries <= queries + 1;
    if (waking) {state, length, place, serial, spoilt, damaged, overrun} <= 0;
    else begin
      if (state == LISTEN && ended) {damaged, state} <= {!sound, sound ? RESET[2:0] : CLOSE[2:0]};
      if (state == RESET) state <= START;
      if (state == START) {left, state} <= {count, RUN[2:0]};
      if (state == RUN && answered) left <= left - 1;
      if (state == RUN && left == 0) state <= CLOSE;
      if (closing && ready) begin
        place <= place + 1;
        if (place == TRAILER - 2) overrun <= 0;
        if (place == TRAILER - 1) {place, state} <= 0;
      end
      if (ended) {length, spoilt} <= 0;
      else if (keep) length <= length + 1;
      else if (heard_valid) {spoilt, overrun} <= 2'b11;
      if (keep && length == 0) serial <= heard;
      if (keep && length == 1) {restart, count} <= heard;
    end
  end
endmodule
