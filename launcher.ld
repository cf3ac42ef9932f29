/* Every mapping costs the kernel time at execve and a page fault after it, so there are two:
   one for all that never changes, and one for zeroed memory. */
ENTRY(_start)

PHDRS {
  fixed PT_LOAD FILEHDR PHDRS FLAGS(5);
  zeroed PT_LOAD FLAGS(6);
  note PT_NOTE FLAGS(4);
  stack PT_GNU_STACK FLAGS(6);
}

SECTIONS {
  . = 0x400000 + SIZEOF_HEADERS;
  .note.cnb-launcher : { KEEP(*(.note.cnb-launcher)) } :fixed :note
  .text : { *(.text .text.*) } :fixed
  /* The link resolves every address, so tables of addresses are constants too. */
  .rodata : { *(.rodata .rodata.* .data.rel.ro .data.rel.ro.*) } :fixed
  .got : { *(.got .got.*) } :fixed

  . = ALIGN(CONSTANT(MAXPAGESIZE));
  .data : { *(.data .data.*) } :zeroed
  /* By name, the heap comes last, so its first page also holds the other statics. */
  .bss : { *(.bss) *(SORT_BY_NAME(.bss.*)) } :zeroed

  /* Nothing unwinds. */
  /DISCARD/ : { *(.eh_frame .eh_frame_hdr .gcc_except_table .gcc_except_table.* .comment .note.*) }
}
