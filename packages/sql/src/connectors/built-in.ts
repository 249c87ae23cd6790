import type { FormatFactory } from '../connector/format-factory.js';
import type { TableFactory } from '../connector/table-factory.js';
import { CHANGELOG_FORMATS } from '../formats/changelog-json.js';
import { csv } from '../formats/csv.js';
import { json } from '../formats/json.js';
import { raw } from '../formats/raw.js';
import { blackhole } from './blackhole.js';
import { datagen } from './datagen.js';
import { filesystem } from './filesystem.js';
import { print } from './print.js';
import { socket } from './socket.js';

export const BUILT_IN_FACTORIES: readonly TableFactory[] = [blackhole, datagen, filesystem, print, socket];
export const BUILT_IN_FORMATS: readonly FormatFactory[] = [csv, json, raw, ...CHANGELOG_FORMATS];
