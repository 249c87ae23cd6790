import { SCANNER_BINARY } from './scanner-binary.js';

type Constant =
  | 'TEXT_BYTES'
  | 'MOST_SLOT_BITS'
  | 'ROWS'
  | 'LAYOUTS'
  | 'END'
  | 'SKIP'
  | 'KEEP'
  | 'KEEP_TEXT'
  | 'KEEP_PATH'
  | 'FIRST_CREDIT'
  | 'OTHER'
  | 'STRING'
  | 'ASCII_STRING'
  | 'NUMBERED';

/** An instance of wasm/line-scanner.ts, which explains all of this. */
export interface ScannerModule {
  readonly constants: Readonly<Record<Constant, number>>;
  readonly memory: ArrayBuffer;
  readonly scannedTo: { readonly value: number };
  readonly textCount: { readonly value: number };
  reset(slotBits: number): void;
  scan(from: number, end: number, layoutCount: number, rowBytes: number): number;
}

interface Exports extends Omit<ScannerModule, 'constants' | 'memory'> {
  readonly memory: { readonly buffer: ArrayBuffer };
}

/** Node's types leave this global out. */
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: Exports };
};

let compiled: object | undefined;

/** Undefined where the process forbids WebAssembly, the processor lacks its vectors, or address space is rationed. */
export function instantiateScanner(): ScannerModule | undefined {
  try {
    compiled ??= new WebAssembly.Module(Buffer.from(SCANNER_BINARY, 'base64'));
    const { memory, scannedTo, textCount, reset, scan, ...globals } = new WebAssembly.Instance(compiled).exports;
    const values = Object.entries<{ value: number }>(globals).map(([name, { value }]) => [name, value]);
    return { constants: Object.fromEntries(values), memory: memory.buffer, scannedTo, textCount, reset, scan };
  } catch {
    return undefined;
  }
}
