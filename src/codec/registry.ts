/** Numbers and their mnemonics, both ways. A number with no mnemonic is written after `prefix`. */
export class Registry {
  readonly names: string[];
  private readonly numbers: number[];
  /** One type bitmap can ask for every number, so each name is found or made once. */
  private readonly byCode = new Map<number, string>();
  private readonly prefix: string;
  private readonly max: number;
  private unprinted: Record<string, number> = {};

  /** Of several names for one number, the first is printed. Only names in capitals can be read. */
  constructor(codes: Record<string, number>, prefix = '', max = 0xffff) {
    this.names = Object.keys(codes);
    this.numbers = Object.values(codes);
    this.prefix = prefix;
    this.max = max;
  }

  /** Reads these names too, but never prints them. */
  alsoReading(codes: Record<string, number>): this {
    this.unprinted = codes;
    return this;
  }

  nameOf(code: number): string {
    const known = this.byCode.get(code);
    if (known) return known;
    const name = this.names[this.numbers.indexOf(code)] ?? this.prefix + code;
    this.byCode.set(code, name);
    return name;
  }

  codeOf(text: string): number | undefined {
    const upper = text.toUpperCase();
    const known = this.numbers[this.names.indexOf(upper)] ?? this.unprinted[upper];
    if (known !== undefined || !upper.startsWith(this.prefix)) return known;
    const digits = upper.slice(this.prefix.length);
    return /^\d+$/.test(digits) && Number(digits) <= this.max ? Number(digits) : undefined;
  }
}

export const CLASS = { IN: 1, CH: 3, HS: 4, NONE: 254, ANY: 255 } as const;
export const classes: Registry = new Registry({ ...CLASS, CHAOS: 3, HESIOD: 4, RESERVED0: 0 }, 'CLASS');

export const OPCODE = { QUERY: 0, IQUERY: 1, STATUS: 2, NOTIFY: 4, UPDATE: 5 } as const;
export const opcodes: Registry = new Registry(OPCODE, 'RESERVED', 15);

export const RCODE = {
  NOERROR: 0,
  FORMERR: 1,
  SERVFAIL: 2,
  NXDOMAIN: 3,
  NOTIMP: 4,
  REFUSED: 5,
  YXDOMAIN: 6,
  YXRRSET: 7,
  NXRRSET: 8,
  NOTAUTH: 9,
  NOTZONE: 10,
  RESERVED11: 11,
  RESERVED12: 12,
  RESERVED13: 13,
  RESERVED14: 14,
  RESERVED15: 15,
  BADVERS: 16,
  BADCOOKIE: 23,
} as const;
export const rcodes: Registry = new Registry(RCODE, '?', 4095);

/** RFC 8945 §3 and RFC 2930 §2.6. In these records 16 is BADSIG, not BADVERS. */
export const TSIG_ERROR = {
  BADSIG: 16,
  BADKEY: 17,
  BADTIME: 18,
  BADMODE: 19,
  BADNAME: 20,
  BADALG: 21,
  BADTRUNC: 22,
} as const;
export const tsigErrors: Registry = new Registry({ ...TSIG_ERROR, ...RCODE });

export const dnssecAlgorithms: Registry = new Registry({
  RSAMD5: 1,
  DH: 2,
  DSA: 3,
  RSASHA1: 5,
  NSEC3DSA: 6,
  NSEC3RSASHA1: 7,
  RSASHA256: 8,
  RSASHA512: 10,
  ECCGOST: 12,
  ECDSAP256SHA256: 13,
  ECDSAP384SHA384: 14,
  ED25519: 15,
  ED448: 16,
  INDIRECT: 252,
  PRIVATEDNS: 253,
  PRIVATEOID: 254,
});

/** Header bits, in the order dig prints them. */
export const FLAG = { qr: 0x8000, aa: 0x400, tc: 0x200, rd: 0x100, ra: 0x80, ad: 0x20, cd: 0x10, z: 0x40 } as const;
export const EDNS_FLAG = { do: 0x8000, co: 0x4000 } as const;
export const UNKNOWN_EDNS_FLAGS: number = 0xffff & ~(EDNS_FLAG.do | EDNS_FLAG.co);

export function flagNames(bits: number, flags: Readonly<Record<string, number>>): string[] {
  return Object.keys(flags).filter((name) => bits & (flags[name] ?? 0));
}

export const DNS_PORT = 53;
