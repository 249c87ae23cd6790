// The fields that we use of HBase's protocol buffers, under the names that the driver's definitions give them.
// In a decoded message, absent bytes are empty, an absent list is empty, and an absent message is null.

export const MUTATION_TYPES = { increment: 1, put: 2, delete: 3 } as const;

export interface TableNameMessage {
  namespace: Buffer;
  qualifier: Buffer;
}

interface RegionSpecifier {
  type: number;
  value: Buffer;
}

const BY_REGION_NAME = 1;

export function regionSpecifier(name: Buffer): RegionSpecifier {
  return { type: BY_REGION_NAME, value: name };
}

export interface NameBytesPair {
  name: string;
  value: Buffer;
}

export interface ColumnMessage {
  family: Buffer;
  qualifier: Buffer[];
}

export interface CellMessage {
  row: Buffer;
  family: Buffer;
  qualifier: Buffer;
  timestamp: { toNumber(): number };
  value: Buffer;
}

export interface MutationMessage {
  mutateType: number;
  row?: Buffer;
  timestamp?: number;
  attribute?: NameBytesPair[];
  associatedCellCount?: number;
  nonce?: number;
}

export interface ActionMessage {
  index: number;
  mutation?: MutationMessage;
  /** The driver's spelling of `get`. */
  gxt?: { row: Buffer; column: ColumnMessage[] };
}

export interface ConditionMessage {
  row: Buffer;
  family: Buffer;
  qualifier: Buffer;
  compareType: number;
  comparator: { name: string; serializedComparator: Uint8Array };
}

export interface RegionActionMessage {
  region: RegionSpecifier;
  action: ActionMessage[];
  atomic?: boolean;
  condition?: ConditionMessage;
}

export interface RegionActionResult {
  resultOrException: { index: number; result: { cell: CellMessage[] } | null; exception: NameBytesPair | null }[];
  exception: NameBytesPair | null;
  processed: boolean;
}

export interface TableSchemaMessage {
  tableName: TableNameMessage;
  columnFamilies: { name: Buffer; attributes: { first: Buffer; second: Buffer }[] }[];
}

export interface Messages {
  ConnectionHeader: { userInfo: { effectiveUser: string }; serviceName: string; cellBlockCodecClass?: string };
  RequestHeader: {
    callId: number;
    methodName: string;
    requestParam: boolean;
    timeout: number;
    cellBlockMeta?: { length: number };
  };
  ResponseHeader: {
    callId: number;
    exception: { exceptionClassName: string; stackTrace: string; doNotRetry: boolean } | null;
  };
  BinaryComparator: { comparable: { value: Buffer } };
  RegionInfo: { startKey: Buffer; endKey: Buffer; offline: boolean; split: boolean };

  MultiRequest: { regionAction: RegionActionMessage[]; nonceGroup: number };
  MultiResponse: { regionActionResult: RegionActionResult[] };
  ScanRequest: {
    region: RegionSpecifier;
    scan: {
      column: ColumnMessage[];
      startRow: Buffer;
      includeStartRow: boolean;
      stopRow: Buffer;
      maxResultSize: number;
      needCursorResult: boolean;
    };
    numberOfRows: number;
    closeScanner: boolean;
    clientHandlesPartials: boolean;
    clientHandlesHeartbeats: boolean;
  };
  ScanResponse: {
    results: { cell: CellMessage[]; partial: boolean }[];
    moreResultsInRegion: boolean;
    cursor: { row: Buffer } | null;
  };

  CreateNamespaceRequest: { namespaceDescriptor: { name: Buffer } };
  CreateNamespaceResponse: object;
  CreateTableRequest: { tableSchema: TableSchemaMessage; splitKeys: Buffer[] };
  CreateTableResponse: object;
  GetTableDescriptorsRequest: { tableNames: TableNameMessage[] };
  GetTableDescriptorsResponse: { tableSchema: TableSchemaMessage[] };
}

export type Method = 'Multi' | 'Scan' | 'CreateNamespace' | 'CreateTable' | 'GetTableDescriptors';
export type RequestOf<M extends Method> = Messages[`${M}Request`];
export type ResponseOf<M extends Method> = Messages[`${M}Response`];
