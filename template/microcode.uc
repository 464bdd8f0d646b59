// Each line is one cycle. Say what should happen, or name the signals: `mar <- pc` is `pc_out, mar_in`.

// Every instruction begins by fetching itself.
always:     mar <- pc
            ir <- ram[mar]; pc <- pc + 1

LOAD = 1:   mar <- ir[3:0]
            a <- ram[mar]; done

ADD = 2:    mar <- ir[3:0]
            b <- ram[mar]
            a <- a + b; done

SUB = 3:    mar <- ir[3:0]
            b <- ram[mar]
            a <- a - b; done

STORE = 4:  mar <- ir[3:0]
            ram[mar] <- a; done

JUMP = 5:   pc <- ir[3:0]; done

JZ = 6 when zero:  pc <- ir[3:0]; done
JZ when !zero:     done

SHOW = 7:   show; done

// STOP, and any opcode that has no microcode.
default:    stop
