export interface DisplaySettings {
  /** Of these three formats, the first that is set counts. */
  json: 'edig' | 'rfc8427' | null;
  yaml: boolean;
  short: boolean;
  /** The banner. */
  cmd: boolean;
  comments: boolean;
  stats: boolean;
  showQuestion: boolean;
  showAnswer: boolean;
  showAuthority: boolean;
  showAdditional: boolean;
  showQuery: boolean;
  showBadCookie: boolean;
  showBadVersion: boolean;
  showTruncated: boolean;
  showTtl: boolean;
  showClass: boolean;
  ttlUnits: boolean;
  multiline: boolean;
  /** Null: only with `multiline`. */
  recordComments: boolean | null;
  crypto: boolean;
  /** Null for dig's widths, 0 for no splitting. */
  split: number | null;
  unknownFormat: boolean;
  expandAaaa: boolean;
  /** Name only the SVCB keys of RFC 9460, and print later ones as keyN. */
  svcParamKeyCompat: boolean;
  identify: boolean;
  /** Start each +short line with its type, as +trace and +nssearch do. */
  shortWithType: boolean;
  microseconds: boolean;
  idnOut: boolean;
  oneSoa: boolean;
  tlv: boolean;
  pageTrace: boolean;
  pageCode: number;
}

export const DEFAULT_DISPLAY: Readonly<Omit<DisplaySettings, 'pageCode'>> = {
  json: null,
  yaml: false,
  short: false,
  cmd: true,
  comments: true,
  stats: true,
  showQuestion: true,
  showAnswer: true,
  showAuthority: true,
  showAdditional: true,
  showQuery: false,
  showBadCookie: false,
  showBadVersion: false,
  showTruncated: false,
  showTtl: true,
  showClass: true,
  ttlUnits: false,
  multiline: false,
  recordComments: null,
  crypto: true,
  split: null,
  unknownFormat: false,
  expandAaaa: false,
  svcParamKeyCompat: false,
  identify: false,
  shortWithType: false,
  microseconds: false,
  idnOut: false,
  oneSoa: false,
  tlv: false,
  pageTrace: false,
};

export const SHOWS_SECTION = {
  answer: 'showAnswer',
  authority: 'showAuthority',
  additional: 'showAdditional',
} as const;
