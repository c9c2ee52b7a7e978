"""Writes a made-up document in the shape of a well-known dump: `generate.py SHAPE MEGABYTES SEED FILE`.

The shapes are map (OpenStreetMap), health (a phone's export), papers (DBLP), abstracts (PubMed), wiki
(MediaWiki) and ledger (an ISO 20022 bank statement). A FILE that ends in `.bz2` is one bzip2 stream, and
MEGABYTES is its size unpacked.
"""

import bz2
import random
import sys
from collections.abc import Callable
from dataclasses import dataclass
from io import BufferedIOBase

SYLLABLES = "an ber co da el fi gor ha in jo ka lu mar ne o pra qui ro sta ti ur ve wi xe yo zan é ü"
RECORDS_PER_WRITE = 100


class Maker:
    """Random values. Text is drawn from lists that are made once, which is much faster than spelling it."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.number = self.random.randint
        self.pick = self.random.choice
        syllables = SYLLABLES.split()
        self.vocabulary = ["".join(self.some(syllables, self.number(1, 4))) for _ in range(20_000)]
        self.phrases = [" ".join(self.some(self.vocabulary, self.number(3, 12))) for _ in range(20_000)]

    def some(self, choices: list[str], count: int) -> list[str]:
        return self.random.choices(choices, k=count)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def word(self) -> str:
        return self.pick(self.vocabulary)

    def name(self) -> str:
        return self.word().title()

    def text(self, phrases: int) -> str:
        return ", ".join(self.some(self.phrases, phrases))

    def prose(self) -> str:
        return self.text(self.number(3, 12))

    def date(self) -> str:
        return f"{self.number(2008, 2026)}-{self.number(1, 12):02}-{self.number(1, 28):02}"

    def time(self) -> str:
        return f"{self.number(0, 23):02}:{self.number(0, 59):02}:{self.number(0, 59):02}"


def map_record(m: Maker, n: int) -> str:
    edit = (
        f'version="{m.number(1, 12)}" timestamp="{m.date()}T{m.time()}Z" changeset="{m.number(1, 10**8)}" '
        f'uid="{m.number(1, 10**6)}" user="{m.word()}"'
    )
    keys = m.random.sample(
        ["name", "amenity", "highway", "addr:street", "building", "source"], m.number(1, 4)
    )
    values = [m.pick(["cafe", "bank", "school"]) if key == "amenity" else m.name() for key in keys]
    tags = "".join(f'    <tag k="{key}" v="{value}"/>\n' for key, value in zip(keys, values, strict=True))
    if m.chance(0.12):
        points = "".join(f'    <nd ref="{m.number(0, n)}"/>\n' for _ in range(m.number(2, 14)))
        return f'  <way id="{n}" {edit}>\n{points}{tags}  </way>\n'
    position = f'lat="{m.random.uniform(47, 55):.7f}" lon="{m.random.uniform(6, 15):.7f}"'
    start = f'  <node id="{n}" {position} {edit}'
    return f"{start}>\n{tags}  </node>\n" if m.chance(0.15) else f"{start}/>\n"


def health_record(m: Maker, n: int) -> str:
    kind, unit = m.pick([("HeartRate", "count/min"), ("StepCount", "count"), ("ActiveEnergyBurned", "kcal")])
    when = f"{m.date()} {m.time()} +0100"
    start = (
        f' <Record type="HKQuantityTypeIdentifier{kind}" '
        f'sourceName="Watch" sourceVersion="{m.number(7, 10)}.1" '
        f'device="&lt;&lt;HKDevice: 0x{m.number(0, 16**9):x}&gt;, name:Watch&gt;" unit="{unit}" '
        f'creationDate="{when}" startDate="{when}" endDate="{when}" value="{m.number(1, 180)}"'
    )
    entry = f'  <MetadataEntry key="MotionContext" value="{m.number(0, 2)}"/>\n'
    return f"{start}>\n{entry} </Record>\n" if kind == "HeartRate" else f"{start}/>\n"


def papers_record(m: Maker, n: int) -> str:
    kind, venue = m.pick([("article", "journal"), ("inproceedings", "booktitle")])
    authors = "".join(f"<author>{m.name()} {m.name()}</author>\n" for _ in range(m.number(1, 6)))
    title = m.text(1) + (f" <i>{m.word()}</i>" if m.chance(0.05) else "")
    pages = f"<pages>{m.number(1, 400)}-{m.number(401, 900)}</pages>\n" if m.chance(0.9) else ""
    return (
        f'<{kind} mdate="{m.date()}" key="{venue}s/{m.word()}/{n}">\n'
        f"{authors}<title>{title}.</title>\n{pages}"
        f"<year>{m.number(1990, 2026)}</year>\n<{venue}>{m.vocabulary[m.number(0, 500)]}</{venue}>\n"
        f'<ee type="oa">https://doi.example/10.{m.number(1000, 9999)}/{n}</ee>\n</{kind}>\n'
    )


def author(m: Maker) -> str:
    return f"""          <Author ValidYN="Y">
            <LastName>{m.name()}</LastName>
            <ForeName>{m.name()}</ForeName>
            <AffiliationInfo>
              <Affiliation>{m.text(1)}</Affiliation>
            </AffiliationInfo>
          </Author>
"""


def heading(m: Maker) -> str:
    attributes = f'UI="D{m.number(0, 3000):06}" MajorTopicYN="{m.pick("NNY")}"'
    return f"""        <MeshHeading>
          <DescriptorName {attributes}>{m.name()}</DescriptorName>
        </MeshHeading>
"""


def abstracts_record(m: Maker, n: int) -> str:
    authors = "".join(author(m) for _ in range(m.number(1, 8)))
    headings = "".join(heading(m) for _ in range(m.number(0, 10)))
    return f"""  <PubmedArticle>
    <MedlineCitation Status="MEDLINE" Owner="NLM">
      <PMID Version="1">{n}</PMID>
      <Article PubModel="Print">
        <Journal>
          <JournalIssue CitedMedium="Print">
            <Volume>{m.number(1, 200)}</Volume>
            <PubDate>
              <Year>{m.number(1990, 2026)}</Year>
            </PubDate>
          </JournalIssue>
          <Title>{m.phrases[m.number(0, 300)]}</Title>
        </Journal>
        <ArticleTitle>{m.text(2)}.</ArticleTitle>
        <Abstract>
          <AbstractText>{m.prose()} (p &lt; 0.05), CO<sub>2</sub> {m.prose()}.</AbstractText>
        </Abstract>
        <AuthorList CompleteYN="Y">
{authors}        </AuthorList>
      </Article>
      <MeshHeadingList>
{headings}      </MeshHeadingList>
    </MedlineCitation>
  </PubmedArticle>
"""


def wiki_record(m: Maker, n: int) -> str:
    text = "\n".join(
        f"{m.text(4)} [[{m.name()}]]&lt;ref name=&quot;{m.word()}&quot;&gt;{m.text(1)}&lt;/ref&gt;"
        for _ in range(int(m.random.lognormvariate(2, 1.2)))
    )
    return f'''  <page>
    <title>{m.name()} {m.word()}</title>
    <ns>{m.pick([0, 0, 0, 4, 14])}</ns>
    <id>{n}</id>
    <revision>
      <id>{m.number(1, 10**9)}</id>
      <timestamp>{m.date()}T{m.time()}Z</timestamp>
      <contributor>
        <username>{m.name()}</username>
      </contributor>
      <text bytes="{len(text)}" xml:space="preserve">{text}</text>
    </revision>
  </page>
'''


def ledger_record(m: Maker, n: int) -> str:
    side, party = m.pick([("CRDT", "Dbtr"), ("DBIT", "Cdtr")])
    return (
        f"<Ntry><NtryRef>{n}</NtryRef>"
        f'<Amt Ccy="{m.pick(["EUR", "EUR", "CHF"])}">{m.number(1, 99999)}.{m.number(0, 99):02}</Amt>'
        f"<CdtDbtInd>{side}</CdtDbtInd><Sts>BOOK</Sts><BookgDt><Dt>{m.date()}</Dt></BookgDt>"
        f"<NtryDtls><TxDtls><Refs><EndToEndId>E{m.number(0, 10**9)}</EndToEndId></Refs>"
        f"<RltdPties><{party}><Nm>{m.name()}</Nm></{party}></RltdPties>"
        f"<RmtInf><Ustrd>{m.word()} {m.word()}</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>"
    )


@dataclass
class Shape:
    head: str
    record: Callable[[Maker, int], str]
    tail: str


SHAPES = {
    "map": Shape('<osm version="0.6" generator="dumps">\n', map_record, "</osm>\n"),
    "health": Shape(
        '<HealthData locale="en_GB">\n <ExportDate value="2026-01-01"/>\n', health_record, "</HealthData>\n"
    ),
    "papers": Shape("<dblp>\n", papers_record, "</dblp>\n"),
    "abstracts": Shape("<PubmedArticleSet>\n", abstracts_record, "</PubmedArticleSet>\n"),
    "wiki": Shape(
        '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" xml:lang="en">\n',
        wiki_record,
        "</mediawiki>\n",
    ),
    "ledger": Shape(
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02"><BkToCstmrStmt><Stmt><Id>S1</Id>'
        "<Acct><Id><IBAN>XX00123456789</IBAN></Id></Acct>",
        ledger_record,
        "</Stmt></BkToCstmrStmt></Document>\n",
    ),
}


def write(shape: Shape, megabytes: float, maker: Maker, out: BufferedIOBase) -> None:
    size = out.write(f'<?xml version="1.0" encoding="UTF-8"?>\n{shape.head}'.encode())
    count = 0
    while size < megabytes * 1e6:
        records = (shape.record(maker, count + at) for at in range(RECORDS_PER_WRITE))
        size += out.write("".join(records).encode())
        count += RECORDS_PER_WRITE
    out.write(shape.tail.encode())


def main(shape: str, megabytes: str, seed: str, file: str) -> None:
    with bz2.open(file, "wb") if file.endswith(".bz2") else open(file, "wb") as out:
        write(SHAPES[shape], float(megabytes), Maker(int(seed)), out)


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in SHAPES:
        sys.exit(__doc__)
    main(*sys.argv[1:])
