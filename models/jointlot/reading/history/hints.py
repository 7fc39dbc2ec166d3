"""Words that settle what a column's shape leaves open.

Where each buyer keeps to one unit, for example, a unit is shaped like a region. A column whose words are not here is
still judged by its shape.
"""

import re
import unicodedata

from jointlot.reading.values.numbers import is_currency


def _plain(text: str) -> str:
    """In lower case and without accents."""
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each)).lower()


def _words(text: str) -> str:
    """With a space between the words, also those of CamelCase."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", _plain(spaced)))


def _any_of(*lines: str) -> re.Pattern[str]:
    """Finds any of these words. A `*` stands for further letters, and a `_` for a space."""
    words = _plain(" ".join(lines)).split()
    return re.compile(rf"\b(?:{'|'.join(words)})\b".replace("*", r"\w*").replace("_", " "))


_KIND_HEADING = _any_of(
    "*status* statut stato stav durum* állapot статус состояние *状態 *状态 *ステータス *상태 *storn* *cancel*",
    "uom u_m um unit_of_measure *einheit unité unidad unidade unità eenheid enhet enhed *yksikkö jednostka jednotka",
    "birim *egység ед_изм единица *単位 计量单位 단위 ^unit$ sales_unit order_unit product_unit item_unit",
    "currency *währung waehrung devise moneda moeda valuta waluta valuutta pénznem валюта *通貨 币种 货币 통화",
    "movement mouvement movimiento movimento *bewegung* belegart hareket* движени* *入出庫* *出入库*",
    "entry_type transaction_type document_type doc_type voucher_type",
)
_KIND_VALUE = _any_of(
    "cancel* storn[oi] stornier* stornat* annul* anul* geannuleerd makuler* peruttu zrušen* iptal отмен*",
    "*取消* *キャンセル* *취소* void voided draft$ entwurf rejected forecast$ budget$ quote$ quotation$",
    "returns?$ returned retour* refund* credit_note credit_memo gutschrift avoir$ devoluc* zwrot* iade возврат*",
    "*返品* *退货* *반품* receipts?$ goods_receipt wareneingang zugang приход *入庫* *入库* *입고*",
)
_UNIT = _any_of(
    "each ea pcs? pieces? units? stk st stück stuks szt ks kpl db adet un ud uds unidad* pz шт 個 个 件 本 개",
    "box boxes cases? cs ctn cartons? karton* kiste doos caja* caixa* cx koli кор уп упак 箱 ケース 박스",
    "packs? dozen pal pallets? palette* paleta kg g t lbs? l ml кг",
)
_HARMLESS_HEADING = _any_of(
    "*produ[ckit]* prodott* *arti[ck]* item sku material tuote vara vare towar zboží termék ürün товар* продукт*",
    "*商品* *製品* *产品* 品名 *상품* *제품* brand marke categor* kategori* colou?r size flavou?r",
    "*regi[oa]* *gebiet area zone zona territory district county landkreis bundesland provin* country land pays país",
    "alue bölge województwo kraj регион область *地域* *地区* *区域* 지역 city town stadt ville ciudad cidade miasto",
    "rep salesperson salesman sales_person vertreter driver carrier route tour channel segment warehouse depot payment",
    "price preis prix precio discount rabatt tax vat notes? comments? remarks?",
)
_OPEN_HEADING = _any_of("type typ tipo kind")
"""An "Item type" may tell tea from coffee, or a sale from a sample."""


def are_currencies(values: list[str]) -> bool:
    """Codes that we do not know are taken along with one that we do."""
    filled = [value for value in values if value]
    are_codes = all(is_currency(value) or re.fullmatch("[A-Z]{3}", value) for value in filled)
    return len(filled) > 1 and are_codes and any(map(is_currency, filled))


def names_a_kind(heading: str, values: list[str]) -> bool:
    """Whether the words are those of a status, a movement, a unit or a currency."""
    words = [_words(value) for value in values if value]
    if any(map(_KIND_VALUE.match, words)):
        return True
    are_units = len(words) > 1 and all(map(_UNIT.fullmatch, words))
    return are_units or bool(_KIND_HEADING.search(_words(heading)))


def names_something_harmless(heading: str) -> bool:
    words = _words(heading)
    return bool(_HARMLESS_HEADING.search(words)) and not _OPEN_HEADING.search(words)
