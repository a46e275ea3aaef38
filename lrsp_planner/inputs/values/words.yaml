# The words of order files, by what they say. Letter case, accents and spaces don't matter.
# A word that ends in ? has other meanings too, and counts only where the cells bear it out.
# A title is put together from these: "Peso total (gr)" is weight, total and a unit.

# Of several columns that could name the orders, the first here is taken.
preferred_id: >
  id, task id, order id, order, order no, order number, task, name, customer, customer name, label,
  site, location, destination, title
id: >
  id, name, label, title, no, nr, num, number, ref, reference, nummer, bezeichnung, nom, numéro, nome,
  nombre, referencia, riferimento, navn, namn, nimi, nazwa, numer, název, číslo, ime, naziv, številka,
  broj, ad, adı, isim, numarası, nume, номер, имя, название, नाम, नं, नम्बर, क्रमांक, 号, 编号, 編號,
  名称, 名稱, 姓名, 名, 番号, 名前, 氏名, 번호, 이름, 명
shipment: task, job, shipment, consignment, sendung, sendungs
order: >
  order, auftrag, auftrags, bestellung, bestell,
  commande, ordine, pedido, orden, encomenda, ordre, bestilling, beställning, tilaus, zamówienie,
  zamówienia, objednávka, objednávky, naročilo, naročila, narudžba, sipariş, comandă, заказ, заказа,
  замовлення, अर्डर, ऑर्डर, आदेश, 订单, 訂單, 单号, 注文, 受注, 주문
customer: >
  customer, client, recipient, consignee, site, location, destination, hut, kunde, kunden, empfänger,
  hütte, destinataire, refuge, cliente, destinatario, rifugio, kund, mottaker, mottagare, asiakas, klient,
  odbiorca, zákazník, stranka, kupac, müşteri, alıcı, клиент, получатель, ग्राहक, 客户, 客戶, 收货人,
  收件人, 顧客, 届け先, お届け先, 配送先, 고객, 수령인

lat: >
  lat, latitude, gps lat, gps latitude, breite?, breitengrad, geografische breite, latitud, latitudine, breddegrad,
  breddgrad, leveysaste, szerokość?, szerokość geograficzna, šířka?, zeměpisná šířka, zemepisná šírka,
  zemljepisna širina, geografska širina, enlem, широта, अक्षांश, 纬度, 緯度, 위도, γεωγραφικό πλάτος
lon: >
  lon, lng, long, longitude, gps lon, gps lng, gps long,
  gps longitude, länge?, laenge?, längengrad, laengengrad,
  geografische länge, longitud, longitudine, lengdegrad, længdegrad, längdgrad, pituusaste, długość?,
  długość geograficzna, délka?, zeměpisná délka, zemepisná dĺžka, zemljepisna dolžina, geografska dužina,
  boylam, долгота, довгота, देशान्तर, देशांतर, 经度, 經度, 経度, 경도, γεωγραφικό μήκος
x: x, easting, east, x coord, point x, rechtswert, ostwert, ost?, este?, øst?
y: y, northing, north, y coord, point y, hochwert, nordwert, nord?, norte?
position: >
  coordinates, coordinate, coords, coord, position, pos, gps, geolocation, geometry, geom, wkt, point,
  koordinaten, koordinate, coordonnées, coordonnée, coordenadas, coordenada, coordinata, posizione,
  posición, koordinater, koordinat, koordinatlar, koordinaatit, konum, współrzędne, souřadnice, координаты,
  निर्देशांक, 坐标, 座標, 좌표

weight: >
  demand, weight, weights, wt, wgt, mass, payload, load, gewicht, gewichte, gewichts, gew, masse, nutzlast,
  ladung, poids, pds, charge?, charge utile, peso, pesos, massa, masa, carico, carga, carga útil, vekt, vikt,
  vægt, þyngd, paino, waga, ciężar, hmotnost, hmotnosť, váha, teža, težina, ağırlık, ağırlığı, yük,
  greutate, súly, βάρος, вес, масса, вага, маса, тегло, салмак, вазн, წონა, քաշ, وزن, तौल, वजन, भार, 重量,
  重, 重さ, 质量, 質量, 무게, 중량, berat
each: >
  each, ea, per, unit, item, apiece, product, variant, lineitem, einzel, pro, je, artikel, unitaire, unité,
  par, unitario, unitaria, unidad, unidade, unità, por, enhet, enhets, styck, jednostkowa, jednotková,
  birim, единицы, ед, за, प्रति, 单, 單, 単, 単位, 单位, 每, あたり, 단위, 개당
total: >
  total, totals, subtotal, grand total, sum, overall, gesamt, summe, gesamtsumme, zwischensumme, insgesamt,
  somme, totaux, sous-total, total général, totale, totali, somma, suma, soma, totales, total geral, totalt,
  summa, i alt, yhteensä, razem, łącznie, łączna, całkowita, ogółem, celkem, celková, spolu, skupaj, skupna,
  ukupno, ukupna, toplam, genel toplam, σύνολο, итого, всего, итог, общий, общая, разом, जम्मा, कुल, योग,
  合计, 总计, 小计, 总, 總, 総, 合計, 總計, 総計, 小計, 計, 합계, 총계, 소계, 총
gross: gross, shipping weight, brutto, brut, lordo, bruto, hrubá, brüt, брутто, 毛, 총중량
net: net, netto, neto, líquido, čistá, нетто, 净, 淨, 正味, 순
quantity: >
  quantity, qty, count, pcs, pieces, units, items, parcels, packages, boxes, cartons, bags, crates, menge,
  anzahl, anz, stückzahl, pakete, packstücke, kartons, kisten, quantité, qté, nb, pièces, quantità, qtà,
  pezzi, colli, cantidad, cant, unidades, piezas, bultos, cajas, quantidade, qtd, qtde, antall, antal, määrä,
  ilość, liczba, množství, množstvo, počet, količina, miktar, cantitate, количество, кол-во, кількість,
  परिमाण, मात्रा, संख्या, थान, 数量, 數量, 件数, 個数, 个数, 数, 수량, 개수
piece: >
  piece, pc, stück, stueck, stk, pezzo, pz, pieza, st?, kpl, szt, ks, kos, kom, adet, шт, 件, 個, 个, 개

earliest: >
  earliest, earliest start, ready, not before, not earlier than, no earlier than, deliver after, after?, from?,
  open?, opens, opening, start?, begin?, t min, tw start, tw early, tw open, time from, von?, ab?, frühestens,
  fruehestens, früheste, frühester, beginn, anfang, début, de?, dès, à partir de, au plus tôt, ouverture,
  da?, dalle, dal?, inizio, apertura, non prima, desde?, inicio, inicial, a partir das, das?, fra?, från?,
  tidligst, tidigast, alkaen, aikaisintaan, od?, najwcześniej, początek, nejdříve, začátek, začetek, početak,
  başlangıç, en erken, с?, от?, від?, начало, начала, не раньше, не ранее, देखि, से?, सुरु, शुरू, प्रारम्भ, 最早,
  开始, 開始, 起始, から, 시작, 부터
latest: >
  due time, due date, end time, end date, window end, delivery to?,
  latest, latest start, due, deadline, not after, not later than, no later than, deliver by, by?, before?, to?,
  until, till?, close?, closes, closing, end?, cutoff, t max, tw end, tw late, tw close, time to, bis?,
  spätestens, spaetestens, späteste, spätester, ende, frist, fin?, à?, jusqu'à, avant?, au plus tard, limite?,
  échéance, fermeture, alle?, entro, fine?, fino a, scadenza, chiusura, hasta?, final?, cierre, plazo, até?,
  às?, fim, prazo, til?, senest, senast, slutt, slut, asti, viimeistään, do?, najpóźniej, koniec, nejpozději,
  konec, najkasneje, rok dostave, bitiş, en geç, son?, до?, по?, конец, окончание, окончания, не позже,
  не позднее, срок, सम्म, तक, अन्तिम, अंतिम, समाप्ति, 最晚, 最迟, 最遲, 截止, 结束, 結束, 終了, 期限, 締切, まで,
  종료, 마감, 까지
# These are a time only over clock times, and not over plain numbers.
seldom_a_time: a, с, by, fine, final, son, limite, dal, das
time: >
  time, times, when, window, tw, slot, timeslot, opening hours, arrival, appointment, zeit, zeiten, uhrzeit,
  fenster, zeitraum, termin, öffnungszeiten, heure, heures, horaire, horaires, créneau, plage, fenêtre, ora,
  orario, fascia, oraria, finestra, hora, horario, horaria, franja, ventana, janela, tid, tids, vindu, vindue,
  fönster, klokkeslett, aika, czas, godzina, godziny, okno, czasowe, čas, ura, vrijeme, saat, saati, zaman, aralığı,
  время, времени, интервал, окно, час, समय, 时间, 時間, 時刻, 时段, 時間帯, 时间段, 窗, 窗口, 시간, 시각, 시간대
date: >
  date, day, weekday, wochentag, datum, tag?, liefertag, jour, data?, giorno, fecha, día, dato, dag, päivä, päivämäärä, pvm, dzień,
  tarih, tarihi, gün, дата, день, मिति, तारीख, दिनांक, 日期, 日付, 日時, 日, 날짜, 일자, 일시, 일
service: >
  service?, duration, stop time, time on site, dwell, unloading, unload, handling time, dauer, standzeit,
  aufenthalt, entladezeit, abladezeit, durée, déchargement, durata, sosta, scarico, servizio?, duración,
  servicio?, descarga, duração, serviço?, varighet, varaktighet, kesto, obsługi, postój, rozładunku, doba,
  trajanje, süre, süresi, длительность, обслуживания, разгрузки, अवधि, सेवा?, 服务?, 服務?, 时长, 停留, 卸货,
  作業, 滞在, 所要, 서비스?, 작업, 소요
priority: >
  priority?, prio?, priorität?, priorité?, priorità?, prioridad?, prioridade?, prioritet?, priorytet?,
  öncelik?, приоритет?, प्राथमिकता?, 优先级?, 優先度?, 우선순위?

delivery: >
  delivery, deliver, dropoff, drop, ship, shipping, requested, scheduled, promised, preferred, planned, liefer,
  lieferung, zustell, zustellung, wunsch, livraison, livrer, souhaitée, consegna, entrega, levering, leverings,
  leverans, toimitus, dostawa, dostawy, doručení, dodání, dostava, dostave, teslimat, teslim, доставка,
  доставки, डेलिभरी, डिलीवरी, वितरण, 配送, 送达, 送達, 送货, 交货, 配達, 納品, お届け, 希望, 指定, 배송, 배달, 도착, 희망
filler: >
  parcel, package, cargo, goods, paket, colis, pacco, collo, paquete, pacote, pakke, paczki, zásilky, koli,
  груза, посылки, 包裹, 货物, 荷物, 화물, stop, actual, approx, optional, required, local, hh mm, hh mm ss, h mm,
  hhmm, uhr, in, en, em, i, в, of, the, geo, utm, lv95, lv03, tiempo, tempo, temps
# Between two other words, these only join them.
joining: de, d, du, des, da, do, di, del, della, dell, la, l, a, to, na, za, की, का, को, の, 的

# The column is about something that happened to the order, not about its delivery.
record: >
  created, creation, updated, modified, edited, ordered, placed, paid, payment, purchase, received,
  recorded, entered, exported, printed, submitted, timestamp, invoice, birth, birthday, dob, expiry, expires,
  expiration, best before, since, erstellt, erfasst, angelegt, geändert, bestellt, eingang, rechnung,
  rechnungs, beleg, geburts, mhd, créé, création, facture, creato, creazione, fattura, creado, creación, factura,
  criado, criação, opprettet, skapad, utworzenia, vytvořeno, oluşturma, создан, создания, оплаты, 创建, 下单,
  付款, 支付, 作成, 登録, 更新, 생성, 등록, 결제
# Its numbers are no load, time or place.
harmless: >
  phone, tel, telephone, mobile, fax, postcode, postal, zip, code, price, cost, amount, value, fee, tax, vat,
  discount, eur, usd, chf, sku, ean, fid, gid, objectid, index, row, line, seq, sequence, route, tour, zone, stock,
  floor, room, house, street, address, age, year, beds, rating, class, category, type, status,
  altitude, alt, elevation, ele, z, height, length, width, depth, size, volume, volumetric, dimensional,
  chargeable, max, capacity, distance, accuracy, temperature, cm, mm, km, telefon, handy, plz, postleitzahl,
  preis, betrag, wert, höhe, hoehe, volumen, hausnummer, etage, téléphone, cp, prix, montant, telefono, cap,
  prezzo, importo, quota, altitudine, precio, importe, altitud, altura, código, telefone, cep, preço, valor, pris,
  postnummer, postnr, høyde, höjd, puhelin, hinta, cena, kod, psč, wysokość, výška, višina, fiyat, tutar, rakım,
  телефон, индекс, цена, сумма, стоимость, высота, объем, объемный, फोन, मूल्य, रकम, उचाइ, 电话, 電話, 手机, 邮编,
  郵便, 价格, 单价, 金额, 価格, 単価, 金額, 海拔, 標高, 体积, 전화, 연락처, 우편, 가격, 금액, 고도
pickup: >
  pickup, pickups, collect, collection, return, returns, backhaul, abhol, abholung, retour, retoure, retouren, rück,
  rücknahme, rückfracht, rücktransport, enlèvement, ramassage, collecte, reprise, ritiro, reso, recogida, devolución,
  retorno, coleta, recolha, henting, retur, odbiór, odbioru, zwrot, zwrotu, iade, возврат, возврата, 取货, 取件, 退货,
  集荷, 回収, 픽업, 회수
origin: origin, sender, source, absender, expéditeur, mittente, origen, origem
# When the parcel can leave the hub.
release: >
  release, released, ready at hub, ready at depot, ready to ship, ready for dispatch, earliest departure,
  earliest dispatch, earliest take-off, in stock from, freigabe, versandbereit, abflug ab, frühester abflug,
  mise à disposition, prêt au dépôt, départ au plus tôt, rilascio, pronto in deposito, liberación, liberação,
  listo en almacén, 可发货, 出荷可能, 출고 가능
hub: >
  hub, depot, warehouse, stocked at, lager, stützpunkt, entrepôt, deposito, magazzino, almacén, armazém, magazyn,
  sklad, skladišče, depo, склад, गोदाम, 仓库, 倉庫, 拠点, 창고
hover: >
  delivery height, drop height, dropoff height, hover height, hovering height, winch height, release height,
  abwurfhöhe, abseilhöhe, lieferhöhe, schwebehöhe, windenhöhe, hauteur de largage, hauteur de livraison,
  hauteur de treuillage, altezza di consegna, altezza di rilascio, altura de entrega, 投放高度, 悬停高度, 投下高度
urgent: >
  urgent, is urgent, urgency, asap, rush, express, emergency, dringend, dringlich, eilig, eilt, notfall, urgence,
  urgente, urgenza, urgencia, haster, brådskande, kiireellinen, pilne, naléhavé, nujno, hitno, acil, срочно, срочный,
  терміново, जरुरी, तत्काल, 紧急, 加急, 緊急, 至急, 긴급
split: >
  split, splittable, may split, can split, allow split, split allowed, divisible, partial, teilbar, teillieferung,
  fractionnable, divisibile, frazionabile, fraccionable, delbar, podzielne, dělitelné, bölünebilir, делимый,
  可拆分, 分割, 分割可, 분할

# Of columns that are not used.
packing: packaging, packing, tare, tara, ice, verpackung, kühlakku, emballage, imballo, imballaggio, embalaje, embalagem
maybe_a_count: amount, ordered, bestellt, nombre
unit_title: uom, unit code, unit type, unit of measure, einheit, me
time_zone: time zone, tz, utc offset, zeitzone, fuseau horaire, fuso orario, zona horaria

# In cells.
day: >
  today, tomorrow, noon, midday, tonight, mittags, morning, afternoon, evening, am, pm, monday, tuesday, wednesday, thursday, friday, saturday,
  sunday, mon, tue, wed, thu, fri, sat, sun, heute, morgen, morgens, vormittag, vormittags, nachmittag,
  nachmittags, abends, montag, dienstag, mittwoch, donnerstag, freitag, samstag, sonntag, aujourd'hui, demain,
  matin, après-midi, soir, lundi, mardi, mercredi, jeudi, vendredi, samedi, dimanche, oggi, domani, mattina,
  pomeriggio, sera, hoy, mañana, tarde, hoje, amanhã, manhã, i dag, i morgen, jutro, rano, bugün, yarın, sabah,
  сегодня, завтра, утро, утром, вечер, вечером, आज, भोलि, बिहान, 今天, 明天, 上午, 下午, 今日, 明日, 午前, 午前中,
  午後, 오늘, 내일, 오전, 오후
short_day: mo, di, mi, do, fr, sa, so, tu, we, th, su, lun, mar, mer, mié, jeu, jue, gio, ven, vie, sam, sab, dim, dom
cancelled: >
  delivered, geliefert, zugestellt, livré, consegnato, entregado, on hold,
  cancelled, canceled, refunded, voided, storniert, annulé, annulée, annullato, cancelado, anulado, kansellert,
  anulowane, zrušeno, iptal, отменен, रद्द, 已取消, 取消, キャンセル, 취소
agreeing: >
  yes, y, true, t, ja, j, wahr, oui, vrai, si, s, vero, verdadero, sim, verdadeiro, kyllä, tak, ano, da, evet, ναι,
  да, так, истина, हो, हाँ, 是, はい, 可, 예, 네
declining: >
  no, n, false, f, normal, standard, nein, falsch, non, faux, falso, não, nei, nej, ei, nie, ne, nu, hayır, όχι, нет,
  ні, ложь, होइन, नहीं, 否, いいえ, 不可, 아니오, 아니요
landing: land, landing, ground, landen, landung, boden, atterrissage, atterraggio, aterrizaje, pouso, 降落, 着陸, 착륙
hovering: winch, hover, airdrop, winde, seilwinde, abwurf, treuil, largage, verricello, cabrestante, 悬停
any_time: >
  n/a, na, none, null, any, anytime, all day, flexible, egal, ganztags, jederzeit, indifférent, 指定なし, 不限, 全天

kg: kg, kgs, kgm, kilo, kilos, kilogram, kilograms, kilogramm, kilogrammes, kilogramos, chili, кг, किलो, केजी, कि.ग्रा, किग्रा, 公斤, 千克, キロ, 킬로그램
g: g, gr, gm, gms, grm, grs, gram, grams, gramm, grammes, grammi, gramos, gramas, г, гр, грамм, ग्राम, 克, グラム, 그램
dag: dkg
t: t, tonne, tonnes, tonnen, т, 吨
lb: lb, lbs, lbr, pound, pounds
oz: oz, ounce, ounces
s: s, sec, secs, second, seconds, sek, sekunden, secondes, secondi, seg, segundos, sn, сек, 秒, 초
min: min, mins, minute, minutes, minuten, minuti, minutos, minutter, minuter, minuty, minut, mn, dk, dakika, мин, минут, मिनेट, मिनट, 分, 分钟, 分鐘, 분
h: h, hr, hrs, hour, hours, std, stunden, ч, 小时
deg: deg, degrees, dd, wgs84, decimal, decimal degrees, grad
m: m, metre, metres, meter, meters
ft: ft, feet
n: n
e: e

# Each month, by how its names begin.
months: >
  jan gen ene jän янв oca sty, feb fév fev фев şub lut, mar mär mrz мар, apr avr abr апр nis kwi,
  may mai mag maj мая май, jun juin giu июн haz cze, jul juil lug июл tem, aug aoû ago авг ağu sie,
  sep set сен eyl wrz, oct okt ott out окт eki paź, nov ноя kas, dec dez déc dic des дек ara gru
