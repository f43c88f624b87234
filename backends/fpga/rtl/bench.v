// A self-checking test bench. In this folder, run:
//
//     iverilog -o bench bench.v core.v cells.v parts.v && vvp bench
//
// It gives the queries twice with a reset between: at full speed, and with both streams pausing at
// random. Each beat must equal that of a bit-exact model. It prints PASS, or FAIL and stops.
module bench;
  `include "bench_sizes.vh"

  reg clk = 0, rst = 1, query_valid = 0, answer_ready = 0;
  reg [QUERY-1:0] query = 0, queries[0:STEPS*QUERY_BEATS-1];
  reg [ANSWER-1:0] answers[0:STEPS*ANSWER_BEATS-1];
  wire [ANSWER-1:0] answer;
  wire query_ready, answer_valid, answer_last;
  integer pausing, sent, heard, clocks;
  reg taken;

  fhrr_core core (
      .clk(clk), .rst(rst), .query(query), .query_valid(query_valid), .query_ready(query_ready),
      .answer(answer), .answer_valid(answer_valid), .answer_ready(answer_ready),
      .answer_last(answer_last), .overflow());

  task pulse;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  initial begin
    $readmemh("bench_queries.hex", queries);
    $readmemh("bench_answers.hex", answers);
    for (pausing = 0; pausing < 2; pausing = pausing + 1) begin
      rst = 1;
      pulse;
      {rst, query_valid, sent, heard} = 0;
      for (clocks = 0; heard < STEPS * ANSWER_BEATS; clocks = clocks + 1) begin
        if (!query_valid && sent < STEPS * QUERY_BEATS && !(pausing && ($random & 3) == 0)) begin
          query = queries[sent];
          query_valid = 1;
        end
        answer_ready = !(pausing && ($random & 3) == 0);
        #1 taken = query_valid && query_ready;
        if (answer_valid !== 0 && answer_ready) begin
          if (answer !== answers[heard] || answer_last !== ((heard + 1) % ANSWER_BEATS == 0)) begin
            $display("FAIL: beat %0d of answer %0d is %h, and should be %h",
                     heard % ANSWER_BEATS, heard / ANSWER_BEATS, answer, answers[heard]);
            $fatal;
          end
          heard = heard + 1;
        end
        if (clocks > (pausing ? 10 : 1) * (STEPS * FRAME + LATENCY)) begin
          $display("FAIL: only %0d beats came in %0d clocks", heard, clocks);
          $fatal;
        end
        pulse;
        if (taken) {query_valid, sent} = {1'b0, sent + 32'd1};
      end
    end
    $display("PASS: %0d queries", STEPS);
    $finish;
  end
endmodule
