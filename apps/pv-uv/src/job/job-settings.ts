import type { KafkaConnectionOptions } from '@millrace/kafka';
import type { Windows } from './windows.js';

export const METHODS = ['exact', 'window', 'evictor', 'bitmap', 'bloom', 'hll'] as const;
export type Method = (typeof METHODS)[number];

/** The longest name for `--by`, in UTF-8. */
export const LONGEST_BREAKDOWN_BYTES = 200;

/** A name, a dotted path, or a column number from 1. */
export type FieldName = string | number;

/** A test of `--where` other than `FIELD=VALUE`. */
export interface Condition {
  readonly field: FieldName;
  readonly operator: '!=' | '~' | '!~' | '<' | '<=' | '>' | '>=';
  readonly value: string;
}

export interface Fields {
  readonly visitor?: FieldName | readonly FieldName[];
  readonly page?: FieldName;
  readonly time?: FieldName | readonly FieldName[];
  readonly dateOrder?: 'day-first' | 'month-first';
  readonly keepQuery: boolean;
  readonly logFormat?: string;
  readonly trustProxy?: readonly string[];
  /** A record counts if each of these fields has one of its values. */
  readonly where: readonly { readonly field: FieldName; readonly values: readonly string[] }[];
  /** It must also meet these. */
  readonly conditions: readonly Condition[];
}

export type Input =
  | { readonly kind: 'files'; readonly paths: readonly string[]; readonly follow: boolean; readonly encoding?: string }
  | {
      readonly kind: 'kafka';
      readonly connection: KafkaConnectionOptions;
      readonly topic: string;
      readonly group: string;
      /** Whether to resume after messages that the topic no longer has. */
      readonly skipsLost?: boolean;
      readonly follow: boolean;
    }
  | { readonly kind: 'generated'; readonly follow: boolean };

/** When a window of live input closes. */
export interface Lateness {
  readonly outOfOrderMs: number;
  readonly maxAheadMs: number;
  readonly closeAfterQuietMs?: number;
}

/** What to count, and how. */
export interface JobSettings {
  readonly input: Input;
  readonly fields: Fields;
  readonly lateness: Lateness;
  readonly windows: Windows;
  readonly method: Method;
  /** `pages` leaves out static files, errors, redirects and bots. */
  readonly count: 'all' | 'pages';
  /** What the totals are also broken down by: `referrer`, `browser` and the like, or any field. */
  readonly by: readonly string[];
  readonly everyMs: number;
  readonly maxPages: number;
}
