/* Every mapping costs the kernel time at execve and a page fault after it, so there are two:
   one for all that never changes, and one for the statics and the heap. */
ENTRY(_start)

PHDRS {
  fixed PT_LOAD FILEHDR PHDRS FLAGS(5);
  changing PT_LOAD FLAGS(6);
  note PT_NOTE FLAGS(4);
  stack PT_GNU_STACK FLAGS(6);
}

SECTIONS {
  . = 0x400000 + SIZEOF_HEADERS;
  .note.cnb-launcher : { KEEP(*(.note.cnb-launcher)) } :fixed :note
  .text : { *(.text .text.*) } :fixed
  /* The link resolves every address, so tables of addresses are constants too. */
  .rodata : { *(.rodata .rodata.* .data.rel.ro .data.rel.ro.*) } :fixed
  .got : { *(.got .got.* .toc) } :fixed

  /* The next page, at the same offset, so that the file needs no padding. */
  . = ALIGN(CONSTANT(MAXPAGESIZE)) + (ALIGN(64) & (CONSTANT(MAXPAGESIZE) - 1));
  .data : { KEEP(*(.data.anchor)) *(.data .data.*) } :changing
  /* By name, the heap comes last, so its first page also holds the other statics. */
  .bss : { *(.bss) *(SORT_BY_NAME(.bss.*)) } :changing

  /* Nothing unwinds. */
  /DISCARD/ : { *(.eh_frame .eh_frame_hdr .gcc_except_table .gcc_except_table.* .comment .note.*) }
}
