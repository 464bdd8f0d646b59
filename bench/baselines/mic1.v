// A Mic-1 as one would write it for an FPGA. The testbench fills the store and memory through the load port.
module mic1 (
    input  wire        clk,
    input  wire        load_store,
    input  wire        load_memory,
    input  wire [15:0] load_address,
    input  wire [35:0] load_word,
    input  wire [ 7:0] console_in,
    output wire        console_read,
    output wire        console_write,
    output wire [ 7:0] console_out,
    output wire        fault,
    output wire        halted
);
  reg [35:0] control[0:511];
  reg [31:0] memory[0:65535];
  reg [31:0] mar = 0, mdr = 0, pc = -1, sp = 'h8000, lv = 'hC000, cpp = 'h4000, tos = 0, opc = 0, h = 0;
  reg [7:0] mbr = 0;
  reg [8:0] mpc = 0;
  reg reading = 0, writing = 0, fetching = 0;

  wire [35:0] mir = control[mpc];

  reg [31:0] b_bus;
  always @*
    case (mir[3:0])
      0: b_bus = mdr;
      1: b_bus = pc;
      2: b_bus = {{24{mbr[7]}}, mbr};
      3: b_bus = {24'b0, mbr};
      4: b_bus = sp;
      5: b_bus = lv;
      6: b_bus = cpp;
      7: b_bus = tos;
      8: b_bus = opc;
      default: b_bus = 0;
    endcase

  wire [31:0] enabled_h = mir[19] ? h : 0;
  wire [31:0] a = mir[17] ? ~enabled_h : enabled_h;
  wire [31:0] b = mir[18] ? b_bus : 0;
  wire [31:0] result = mir[21] ? (mir[20] ? a + b : ~b) : (mir[20] ? a | b : a & b);
  wire [31:0] alu = result + {31'b0, mir[16]};
  wire [31:0] c_bus = mir[23] ? alu << 8 : mir[22] ? {alu[31], alu[31:1]} : alu;
  wire jam = (mir[25] && alu[31]) || (mir[24] && alu == 0);

  wire in_memory = mar[31:16] == 0;
  wire [31:0] code_word = memory[pc[17:2]];
  wire [7:0] next_byte = fetching ? code_word[{~pc[1:0], 3'b0}+:8] : mbr;

  assign console_read = reading && mar[31];
  assign console_write = writing && mar[31];
  assign console_out = mdr[7:0];
  assign fault = ((reading || writing) && !in_memory && !mar[31]) || (fetching && pc[31:18] != 0);
  assign halted = mpc == 'hFF;

  always @(posedge clk)
    if (load_store) control[load_address[8:0]] <= load_word;
    else if (load_memory) memory[load_address] <= load_word[31:0];
    else begin
      if (mir[7]) mar <= c_bus;
      if (mir[8]) mdr <= c_bus;
      if (mir[9]) pc <= c_bus;
      if (mir[10]) sp <= c_bus;
      if (mir[11]) lv <= c_bus;
      if (mir[12]) cpp <= c_bus;
      if (mir[13]) tos <= c_bus;
      if (mir[14]) opc <= c_bus;
      if (mir[15]) h <= c_bus;
      if (writing && in_memory) memory[mar[15:0]] <= mdr;
      if (reading) mdr <= in_memory ? memory[mar[15:0]] : {24'b0, console_in};
      mbr <= next_byte;
      {writing, reading, fetching} <= mir[6:4];
      mpc <= mir[35:27] | {jam, mir[26] ? next_byte : 8'b0};
    end
endmodule
