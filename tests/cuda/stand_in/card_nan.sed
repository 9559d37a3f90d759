# On a card, float arithmetic gives every NaN the bits 0x7fffffff, whatever its operands had. This has
# a kernel's x86-64 assembly do the same. The compiler leaves it xmm15, and it changes no flags.
s/^\t(add|sub|mul|div|sqrt)ss\t.*, (%xmm[0-9]+)$/&\n\tas_card \2/
s/^\txorps\t.*, (%xmm[0-9]+)$/&\n\tas_card \1/
/^\tcall\terf@PLT$/!s/^\tcall\t[a-z0-9]+f@PLT$/&\n\tas_card %xmm0/
1i\
.macro as_card x\
  xorps %xmm15, %xmm15\
  cmpunordss \\x, %xmm15\
  orps %xmm15, \\x\
  pslld $31, %xmm15\
  xorps %xmm15, \\x\
.endm
