// The readers are our own because the libraries for tar and zip push streams, which drop what they have buffered when
// they fail, and a file source has to pull, pause in a file that is still being written, and keep the lines before a cut.
import type { ByteInput } from '../byte-input.js';

/** A file in an archive. */
export interface Member {
  readonly name: string;
  /** Its content, or why that cannot be read. */
  open(): ByteInput | string;
}

/** The files of an archive, one after another. */
export interface Archive {
  readonly kind: 'tar' | 'zip';
  /** Why the archive ended before it should have. */
  readonly fault: string | undefined;
  /** The next file. What was not read of the one before is skipped. `'dry'`: there is nothing more for now. */
  next(): Promise<Member | 'dry' | 'ended'>;
}
