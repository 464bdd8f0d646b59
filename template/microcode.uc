// Every instruction begins by fetching itself.
always:     pc_out, mar_in
            ram_out, ir_in, pc_up

LOAD = 1:   ir_out, mar_in
            ram_out, a_in, done

ADD = 2:    ir_out, mar_in
            ram_out, b_in
            sum_out, a_in, done

SUB = 3:    ir_out, mar_in
            ram_out, b_in
            sum_out, a_in, subtract, done

STORE = 4:  ir_out, mar_in
            a_out, ram_in, done

JUMP = 5:   ir_out, pc_in, done

JZ = 6 when zero:  ir_out, pc_in, done
JZ when !zero:     done

SHOW = 7:   a_out, show, done

// STOP, and any opcode that has no microcode.
default:    stop
