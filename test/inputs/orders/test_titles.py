# ruff: noqa: RUF001, E501
"""Headers in many languages and shapes name the same columns."""

import pytest

from lrsp_planner.errors import TooLargeError
from lrsp_planner.inputs.orders.titles import field_of
from lrsp_planner.model import Task

ROW = "A7;46,9;10,9;750;09:00;10:30;3"
TASK = Task("A7", 0, 0, demand_kg=0.75, earliest_s=3600, latest_s=9000, service_s=180)
HEADERS = {
    "en": "Order #;Drop-off Lat;Drop-off Lng;Total Weight [grams];Deliver after;Deliver by;Stop duration (mins)",
    "code": "order_id;dropoff_latitude;dropoffLongitude;weightInGrams;time_window_start;time_window_end;serviceMin",
    "de": "Auftragsnummer;Breitengrad;Längengrad;Bruttogewicht in g;Lieferzeit von;Lieferzeit bis;Standzeit (Min.)",
    "fr": "N° commande;Latitude;Longitude;Charge utile (g);Heure de début;Heure limite;Durée (min)",
    "it": "Ordine;Latitudine;Longitudine;Peso lordo (grammi);Dalle;Alle;Tempo di scarico (minuti)",
    "es": "Pedido;Latitud;Longitud;Carga (gr);Desde;Hasta;Tiempo de servicio (min)",
    "pt": "Encomenda;Latitude;Longitude;Peso do pedido (gramas);Hora de início;Até;Duração (min)",
    "no": "Ordre;Breddegrad;Lengdegrad;Vekt (g);Fra;Til;Varighet (min)",
    "sv": "Kund;Latitud;Longitud;Vikt (gram);Tidigast;Senast;Varaktighet (minuter)",
    "fi": "Tilaus;Leveysaste;Pituusaste;Paino (g);Aikaisintaan;Viimeistään;Kesto (min)",
    "pl": "Nr zamówienia;Szerokość geograficzna;Długość geograficzna;Waga (g);Godzina od;Godzina do;Czas obsługi (min)",
    "cs": "Objednávka;Zeměpisná šířka;Zeměpisná délka;Hmotnost (g);Čas od;Čas do;Doba (min)",
    "sl": "Naročilo;Zemljepisna širina;Zemljepisna dolžina;Teža (g);Od;Do;Trajanje (min)",
    "tr": "SİPARİŞ NO;Enlem;Boylam;AĞIRLIK (gr);Başlangıç saati;Bitiş saati;Süre (dk)",
    "ru": "Номер заказа;Широта;Долгота;Вес, г;Время с;Время до;Время обслуживания, мин",
    "ne": "अर्डर नं;अक्षांश;देशान्तर;तौल (ग्राम);सुरु समय;अन्तिम समय;अवधि (मिनेट)",
    "hi": "ग्राहक का नाम;अक्षांश;देशांतर;वज़न (ग्राम);समय से;समय तक;सेवा समय (मिनट)",
    "zh": "订单编号;纬度;经度;货物重量（克）;最早送达时间;最晚送达时间;服务时间(分钟)",
    "ja": "注文番号;緯度;経度;重さ（ｇ）;開始時刻;終了時刻;作業時間（分）",
    "ko": "주문번호;위도;경도;무게(g);시작 시간;종료 시간;작업 시간(분)",
    "both": "Kunde / Customer;Lat;Lon;Gewicht / Weight (g);Von / From;Bis / To;Service (min)",
    "groups": "Order;Position;;Weight;Time window;;Service\n;Lat;Lon;g;From;To;min",
    "wrapped": "Order;GPS;GPS;Parcel;Earliest;Latest;Service\nnumber;lat;lon;weight (g);time;time;time (min)",
    "units": "Order;Lat;Lon;Weight;From;To;Service\n-;deg;deg;(gr.);hh:mm;hh:mm;Minuten",
    "upper": ";;;Weight;;;\nOrder;Lat;Lon;(g);From;To;Service (min)",
}  # fmt: skip


@pytest.mark.parametrize("name", HEADERS)
def test_each_header_gives_the_same_order(file, name):
    [order], _ = file.written(f"{HEADERS[name]}\n{ROW}").read()
    assert (order.task, order.position.north, order.position.east) == (TASK, 46.9, 10.9)
    assert not file.warnings()


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("ru", "cp1251"),
        ("zh", "gbk"),
        ("ja", "cp932"),
        ("ko", "cp949"),
        ("pl", "cp1250"),
        ("tr", "cp1254"),
    ],
)
def test_titles_tell_the_code_page(file, name, page):
    assert file.written(f"{HEADERS[name]}\n{ROW}", page).tasks() == [TASK]


@pytest.mark.parametrize(
    "title",
    [
        "Late",
        "Total",
        "Download",
        "Price per kg",
        "Order date",
        "Pickup lat",
        "Longitude (W)",
        "Update",
        "Last name",
    ],
)
def test_a_title_is_not_taken_for_a_word_inside_it(title):
    assert field_of(title) is None


def test_unknown_titles_can_be_named(file):
    file.written("რიგი,განედი,გრძედი,ტვირთი\nA,46.9,10.9,900")
    file.cures("no row names the columns.*columns: {lat: ")
    columns = {"lat": "განედი", "lon": "გრძედი"}
    as_weight, as_nothing = file.cures("'ტვირთი' holds numbers", columns=columns)
    assert file.loads(**as_weight, units={"demand_kg": "g"}) == [0.9]
    assert file.loads(**as_nothing) == [0]


def test_too_many_columns_are_called_that(file):
    file.written("x,y" + ",c" * 255 + "\n" + "1," * 256 + "1")
    with pytest.raises(TooLargeError, match="257 columns are more than the limit of 256"):
        file.read()


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("Phone", "+43 512 5550", "0512 5551"),
        ("Telefon", "5125550", "5125559"),
        ("PLZ", "6450", "6458"),
        ("Price", "9.30", "14.00"),
        ("Price per kg", "12.5", "3"),
        ("Order number", "1004", "1004"),
        ("Service", "Express", "Standard"),
        ("From", "Depot", "Pharmacy"),
        ("Ship to", "12 Main St", "4 Hill Rd"),
        ("Created at", "2026-03-07 14:22:05 +0100", "2026-03-09 06:10:00 +0100"),
        ("Order date", "2026-03-02", "2026-03-08"),
        ("Best before", "2026-03-20", "2026-03-12"),
        ("Volumetric weight (kg)", "6.2", "9"),
        ("Weight class", "2", "3"),
        ("House no", "3-5", "10-12"),
        ("Items", "bread", "rope"),
        ("Tag", "red", "blue"),
        ("Fine", "50", "20"),
        ("Länge", "30", "45"),
        ("Charge", "4711", "4790"),
        ("Höhe (m)", "2400", "3010"),
    ],
)
def test_an_innocent_column_neither_stops_nor_alarms(file, title, first, second):
    file.holding(f"Weight (kg)|{title}", f"1.5|{first}", f"0.5|{second}")
    assert file.tasks() == [Task("o1", 0, 0, demand_kg=1.5), Task("o2", 0, 0, demand_kg=0.5)]
    assert not file.warnings()
