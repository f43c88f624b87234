// Packets on a serial line: 16-bit items, low byte first, then a CRC-32, in a SLIP frame
// (RFC 1055). A byte has 8 bits and no parity, and a bit lasts DIVISOR clocks.

// The CRC-32 of Ethernet and zlib, advanced by one item.
module fhrr_crc (
    input [31:0] crc,
    input [15:0] item,
    output [31:0] next
);
  genvar k;
  generate
    for (k = 0; k <= 16; k = k + 1) begin : stage
      wire [31:0] rest;
      if (k == 0) assign rest = crc ^ item;
      else assign rest = stage[k-1].rest >> 1 ^ {32{stage[k-1].rest[0]}} & 32'hEDB88320;
    end
  endgenerate
  assign next = stage[16].rest;
endmodule

// Gives each item, the checksum's too. At the end of a frame, `intact` says whether that is right.
module fhrr_receiver #(parameter DIVISOR = 12) (
    input clk, rst, line,
    output reg [15:0] item,
    output reg item_valid, ended, intact
);
  reg [1:0] synchroniser;
  reg [$clog2(DIVISOR)-1:0] pause;
  reg [3:0] place;
  reg [7:0] octet;
  reg listening, heard;
  wire level = synchroniser[1];
  always @(posedge clk) begin
    synchroniser <= {synchroniser[0], line};
    pause <= pause - 1;
    heard <= 0;
    if (rst || !listening) begin
      listening <= !rst && !level;
      pause <= DIVISOR / 2 - 1;
      place <= 0;
    end else if (pause == 0) begin
      pause <= DIVISOR - 1;
      place <= place + 1;
      if (place == 0) listening <= !level;  // a start bit that has gone was a glitch
      else if (place == 9) {listening, heard} <= 2'b01;
      else octet <= {level, octet[7:1]};
    end
  end

  reg [31:0] crc;
  reg started, escaped, odd;
  wire [31:0] next;
  fhrr_crc check (.crc(crc), .item(item), .next(next));
  always @(posedge clk) begin
    {item_valid, ended} <= 0;
    if (item_valid) crc <= next;
    if (rst || heard && octet == 8'hC0) begin
      ended <= started && !rst;
      intact <= crc == 32'hDEBB20E3 && !odd && !escaped;
      {started, escaped, odd} <= 0;
      crc <= ~0;
    end else if (heard) begin
      started <= 1;
      escaped <= octet == 8'hDB;
      if (octet != 8'hDB) begin
        item <= {!escaped ? octet : octet == 8'hDC ? 8'hC0 : 8'hDB, item[15:8]};
        {item_valid, odd} <= {odd, !odd};
      end
    end
  end
endmodule

// Sends items. After the one that is marked `last`, it adds the checksum and ends the frame.
module fhrr_sender #(parameter DIVISOR = 12) (
    input clk, rst, valid, last,
    input [15:0] item,
    output ready, idle, line
);
  localparam BODY = 0, CHECKSUM = 1, CLOSING = 2;
  reg [1:0] part;
  reg [31:0] crc, pending;
  reg [2:0] octets;
  reg escaping;
  reg [8:0] levels;  // inverted, so that the line is idle from power-up
  reg [3:0] bits;
  reg [$clog2(DIVISOR)-1:0] pause;
  wire [31:0] next;
  wire is_end = pending[7:0] == 8'hC0, special = is_end || pending[7:0] == 8'hDB;
  wire [7:0] escape = !escaping ? 8'hDB : is_end ? 8'hDC : 8'hDD;
  wire [7:0] octet = octets == 0 ? 8'hC0 : special ? escape : pending[7:0];
  assign ready = octets == 0 && part == BODY, idle = ready && bits == 0, line = !levels[0];
  fhrr_crc check (.crc(crc), .item(item), .next(next));
  always @(posedge clk)
    if (rst) begin
      {part, octets, escaping, levels, bits} <= 0;
      crc <= ~0;
    end else begin
      pause <= pause == 0 ? DIVISOR - 1 : pause - 1;
      if (bits != 0 && pause == 0) {levels, bits} <= {levels >> 1, bits - 1'b1};
      if (ready) begin
        if (valid) {pending, octets, crc} <= {16'd0, item, 3'd2, next};
        if (valid && last) part <= CHECKSUM;
      end else if (octets == 0 && part == CHECKSUM) begin
        {pending, octets, crc} <= {~crc, 3'd4, ~32'd0};
        part <= CLOSING;
      end else if (bits == 0) begin
        {levels, bits} <= {~octet, 1'b1, 4'd10};
        pause <= DIVISOR - 1;
        if (octets == 0) part <= BODY;
        else if (special && !escaping) escaping <= 1;
        else {escaping, pending, octets} <= {1'b0, pending >> 8, octets - 1'b1};
      end
    end
endmodule
