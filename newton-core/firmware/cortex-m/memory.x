/* A small part of what QEMU's mps2-an386 board has. Put your chip's figures here. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 128K
  RAM : ORIGIN = 0x20000000, LENGTH = 64K
}
