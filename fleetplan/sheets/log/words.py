"""What a log's headers hint at, and what its statuses and types say.

The patterns are stems, matched in `normal` text. The short codes are those of SAP PM and Maximo.
A header only tips the scales: `timing` and `roles` decide by what the columns hold.
"""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from fleetplan.model.numerals import tidy
from fleetplan.model.units import TIME_UNITS


@lru_cache(maxsize=4096)
def normal(text: str) -> str:
    """Lower-case words, with camelCase split and Latin accents removed."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", tidy(text))
    text = text.casefold().replace("ı", "i").replace("ł", "l")
    text = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text))
    return " ".join(re.findall(r"(?:[^\W_]|[\u0e31-\u0e4e])+", unicodedata.normalize("NFC", text)))


class Stems:
    """Commas and line ends part the stems. `<` and `>` bound a word; `_` is an optional space."""

    def __init__(self, stems: str) -> None:
        marked = stems.replace("<", r"\b").replace(">", r"\b").replace("_", " ?")
        self.pattern = re.sub(r", |\n +", "|", marked.strip())

    def __call__(self, words: str) -> bool:
        return bool(re.search(self.pattern, words))


FORESEEN = Stems("""
    estim, <est>, expect, <plan(?!t|ta), target, <targ, <sched, <due>, forecast, <eta>, required
    <req>, deadline, promis, changed, modif, updated, <next>, install, purchas, warrant, <basic>
    previst, <program, desead, desejad, <geplant, voraus, <gew>, gewunscht, <soll, geandert, <eck
    <план, очікув, ожида, прогноз, змінено, изменен, ltrmn, strmn, ltrur, strur, changedate
    <etr>, <ert>, ^(?!.*(dauer|zeit|stillstand|ausfall)).*<std>
    standard, prevu, tahmin, 예정, 계획, 计划, 予定
""")
FAILURE = Stems("""
    fail, break_?d, <broke, malf, fault, outage, out_of_(service|order), <down, offline, incident
    <trip, stoppage, <off>, <out>, stor(ung|beg|end), ausfall, ausgefallen, stillstand, averia
    avaria, falla, fallo, falha, parada, <paro>, paragem, quebra, detencion, відмов, отказ
    прост[оі], полом, зупин, останов, неиспр, несправн, авар, вихід з, выход из, ausvn, auztv
    ausbs, auztb, panne, <arret, guasto, <fermo, ariza, <hata, durus, awari, przestoj, storing
    kerusakan, 고장, 발생, 정지, 故障, 停机, 停止, 発生
""")
IN_OR_OUT = Stems("^((date|time|check|gate|(work)?shop|garage|yard) )*(in|out)( (date|time))*$")
STOP = Stems("<stop")
BEGIN = Stems("""
    start, strt, beg[iau]n, <beg>, <from>, <since>, <von>, anfang, inicio, <inic, desde, comienzo
    comeco, почат, начал, <з>, <с>, <від>, <от>, debut, inizio, basla, poczat, rozpocz, mulai
    시작, 开始, 開始, เริ่ม
""")
END = Stems("""
    <end(e|ed|s|time|date)?>, (ungs|stor|falls?|stands?|malf|act|atur)ende?>, <end(zeit|datum)
    finish, ^to>, <to$, <until>, <till>, <bis>, <fin(al|e)?>, <fim>, hasta, termin[oa]>, кінець
    кінця, закінч, заверш, конец, конца, оконч, <до>, <по>, ausbs, auztb, bitis, koniec, zakoncz
    selesai, <einde?, 종료, 结束, 終了, สิ้นสุด
""")
RESTORED = Stems("""
    <up>, <up_?(time|date), restor, return, <back>, fixed, repaired, resolved, recover, resum
    restart, in_service, online, <in>$, releas, cleared, ready, wieder, behoben, inbetrieb
    arranque, reinicio, restablec, restabelec, retorno, liberac, reparad, puesta en, salida
    <saida, entrega, віднов, восстанов, пуск, усунен, устранен, ввод, введен, remise, 복구, 恢复
    復旧
""")
CLOSED = Stems("""
    clos(ed?|ing|ure), complet, <done>, abschluss, cierre, encerr, conclus, fechamento, закр
    qmdab, clotur, kapan, 완료, 完成, 完了
""")
WORK = Stems("""
    repair, <work, <act(ual|start|finish)?>, mainten, technician, <job>, labou?r, wrench, <ttr>
    repar, arbeit, instand, trabaj, trabalh, interven, manten, manuten, ремонт, робіт, работ
    tamir, onarim, napraw, perbaikan, 수리, 작업, 维修, 修理
""")
ARRIVAL = Stems("""
    arriv, attend, respon, on_site, <began>$, llegada, chegada, atendim, ankunft, прибу, прибы
""")
REPORTED = Stems("""
    report, notif, creat, <open, logged, raised, <call, request, <entry, meld, angelegt, aviso
    <nota>, abertura, criacao, creacion, ingreso, entrada, заявк, повідом, сообщ, створ, созда
    qmdat, mzeit, 접수, 报修, 受付, issued
""")
DATE = Stems("""
    date, <day>, <month>, <week>, period, datum, <tag>, fecha, <data>, <dia>, дата, день, tarih
    tanggal, 일자, 날짜, 日期, 日付, วันที่
""")
TIME = Stems("time, <zeit, uhrzeit, <hora>, <час>, время, auztv, auztb, mzeit, heure>, <saati?>")

DOWNTIME = Stems("""
    down_time, <d t(ime)?>, <dt>, <mdt>, unavailab
    (down|outage|stop|lost|break_?d|out of serv|workshop).*(dur|h(ou)?rs?>|min)
    (hours|hrs|minutes|time) (down|lost|out), ausfall(dauer|zeit), stillstand, <auszt>, прост[оі]
    (duracion|duracao|tiempo|tempo|horas|hrs|minutos).*(par[ao]|inactiv|inativ|indispon|taller)
    detencion, (duree|temps).*(arret|panne), (durus|ariza).*sure, przestoj, 정지_시간, 고장_시간
    停机时, 停止時間
""")
DURATION = Stems("""
    <dur(a[ct].*|ee)?>, <ttr>, dauer, length, elapsed, sojourn, тривал, длительн, продолжит
    <sure(si)?>, durasi, 소요, 时长
""")
AMOUNT = Stems("""
    <h(ou)?rs?>, <min(ute[sn]?|utos|s)?>, <h>, <days>, time>, stunden, zeit>, horas, tiempo, tempo
    <год(ин|ини)?>, <час(ы|ов)?>, <ч>, время, хвилин, <хв>, <мин(ут|уты)?>, 시간, 时间, 時間
""")
NOT_DOWNTIME = Stems("""
    cost, price, <run, operat, <up_?time, meter, <availab, between, mtbf, mttr, <tbf>, respon
    <wait, cumul, kost, cust, betrieb, laufzeit, espera, вартість, стоимость, напрацюв, наработ
    мото, <km, kilomet, mileage, <qty>, quantity, score, rating, percent, priorit, <year>, <week>
""")
WAITING = Stems("<wait, respon, <warte, espera, attente, bekleme, ожидан, очікуван, 대기, 等待")
CALLS = Stems("""
    <calls?>, call_outs, <count>, failures, <stops>, stoppages, breakdowns, faults, incidents
    outages, occurrences, frequency, anzahl, llamadas, chamad, fallas, fallos, falhas, averias
    avarias, paradas, cantidad, quantidade, ocorrencias, <n.* interv, виклик, вызов, кількість
    количество, кол во, відмов, отказ, pannes, 횟수, 건수, 次数, 回数
""")
WORKED = Stems("""
    (operat|run|work(ed|ing)|engine|produc).*(h(ou)?rs?>|time), h(ou)?rs (work|run|operat)
    <uptime, betriebs(stunden|zeit), laufzeit, h(ora|r)?s.*(trab|operac), напрацюв, наработ
    calisma, 가동
""")
AVAILABLE = Stems("<availab, disponib, verfugbar")
WHOLE_PERIOD = Stems("<total, calendar, <sched, <planned, possible, <program, period")
METER = Stems("""
    h(ou)?rs? ?meter, <smu>, <smr>, <hmr>, engine h, meter read, ^meter$, hor[oi]metro, zahler
    мото, (operating|running|machine) h(ou)?rs, betriebsstunden, compteur
""")
JOINED = Stems("""
    start up, startup, commission, install, in service (date|since), joined, acqui, <purchas
    inbetriebnahme, puesta en marcha, <alta>, эксплуатац, експлуатац, <mise en service
""")
RETIRED = Stems("retire, decommission, dispos(al|ed), scrap, <sold, <baja>, ausmuster, списан")

MACHINE = Stems("""
    machine, <ma?chn?>, <equip, <eq(pt|p|t)?>, equnr, asset, crane, truck, <lift, elevator
    escalator, vehicle, <unit>, <bus>, <tram>, loader, excavator, turbine, <pump>, <press>
    aircraft, <loco, forklift, trailer, tractor, wagon
    fleet (no|num|id), maschine, <kran, fahrzeug, aufzug, <gerat, <anlage>, maquina, <grua, camion
    vehiculo, ascensor, activo, <ativo, guindaste, caminhao, veiculo, elevador, unidad, <eco>
    машин, <кран, обладнан, оборудован, <ліфт, <лифт, агрегат, техніка, техника, верстат, станок
    самосвал, автомоб, macchina, makin[ae], ekipman, <arac>, maszyn, mesin, 설비, 크레인, 호기
    장비, 设备, 設備, เครื่อง
""")
CODE = Stems("<id>, <no>, <nr>, num, <cod, <kod, <tag>, serial, <plate, <інв, <инв, 번호, 编号")
THING = Stems("^(no )?id$, ^name$, <tag>, serial, <plate, <placa, system, <node, device")
PLACE = Stems("""
    location, <loc>, tplnr, <line>, <site, plant, station, terminal, depot, <area>, <shop, branch
    department, region, platz, <werk>, standort, ubicacion, <local>, <linea, <linha, <planta
    місце, место, об єкт, объект, <цех
""")
ABOUT = Stems("""
    type, class, model, categ, group, <gpo>, famil, status, state, <make>, manufact, operator
    driver, owner, <age>, fault, fail, cause, <part>, modul, component, <km, kilomet, <tipo, grupo
    <typ>, <art>, тип, модель, груп, <вид>, <стан>, причин, mechanical
""")
PERSON = Stems("operator, driver, technician, mechanic>, <user, <by>, employee, tecnico, author")
SHIFT = Stems("<shift, turno, schicht, смена, зміна, vardiya")
ORDER = Stems("""
    order, <wo>, wonum, ticket, notif, <event, incident, request, <case>, <job (no|id|num)
    auftrag, aufnr, meldung, <orden, <ordem, <ot>, <os>, заказ, наряд, заявк
""")
UNIT = Stems("<unit, <uom>, einheit, <me>, maueh, unidad, <um>, <ед, <од")
FLEET = Stems("^fleet( name)?$, ^flotte$, ^flota$, ^frota$, ^парк$, ^флот$")
CREW = Stems("<crew, <trade, <craft, <team>, work cent, gewerk, cuadrilla, <equipe>, бригад")
PEOPLE = Stems("""
    people, persons, personn?el, headcount, crew size, technicians, mechanics, workers, <men>
    personas, pessoas, <чел, <осіб, 인원, 人数
""")
CAUSE = Stems("cause, reason, ursache, <grund, grund>, causa, motivo, причин, neden, 원인, 原因")
SYMPTOM = Stems("""
    fault, fail, problem, defect, damage, symptom, schaden, fehler, storung, falla, fallo, falha
    averia, avaria, defeito, неиспр, несправн, відмов, отказ, дефект, полом, ariza
""")
SORT = Stems("""
    categ, kategor, type>, <class, <kind>, nature, <tipo, <typ>, art>, категор, <тип>, <вид>
    <tur(u)?>, rodzaj, jenis, 구분, 유형, 类型, 区分, 種別
""")
PART = Stems("component, device, <part>, desc, beschreib, опис, вузол, узел")
KIND = Stems(f"{SORT.pattern}|{PART.pattern}")
STATE = Stems("""
    state, status, stage, <mode>, activity, zustand, estado, situac, <etat>, statut, durum, <стан>
    состояние, статус, режим, 상태, 状态
""")

IS_CLOSED = Stems("""
    clos, comp, done, finish, resolv, teco, noco, abgeschl, erledigt, cerrad, encerr, conclu
    fechad, закр, заверш, викон, выполн
""")
IS_OPEN = Stems("""
    open, progress, inprg, wait, pending, ongoing, offen, abiert, abert, відкр, откр, pendiente
""")
IS_REQUEST = Stems("^new>, request, draft, osno, wappr, solicit, <nuev, <nov[ao]>, заявк")
IS_VOID = Stems("""
    cancel, ^can$, duplicat, reject, <void, delet, declin, false alarm, dlfl, storn, abgelehnt
    an+ul+(ad|e|at), rechaz, rejeit, duplicad, отмен, скасов, отклон, відхил, дубл, iptal, batal
    anulow, 취소, 取消, 作废, キャンセル, ยกเลิก
""")
IS_RUNNING = Stems("""
    ^run, ^up$, ^on$, ^online, ^operat, ^produc, ^working, ^in (service|use|operation), ^active
    ^availab, ^normal, ^ok$, ^idle, ^stand_by, ^restored, ^start, ^(in )?betrieb, ^lauft, marcha
    ^en (operac|servic|marche), funcion, ^работ, ^в работе, працю, ^робот, calis, ^가동, ^운전
    ^运行, ^稼働
""")
IS_DOWN = Stems("""
    <down, fail, fault, <stop, break_?d, broken, repair, out of, ^off, error, alarm, mainten, stor
    stillstand, parad, averi, panne, <arret, прост[оі], ремонт, авар, ariza, durus, 고장, 정지
    故障, 停
""")
IS_PLANNED = Stems("""
    <planned, <scheduled, prevent, ^prev$, predict, <pp?m\\d*>, routine, periodic, inspe[ckç]
    overhaul, servicing, lubricat, calibrat, wartung, <geplant, <planm, vorbeug, programad, <planifi
    <планов, <ппр>, ^то ?\\d*$, огляд, осмотр, профілакт, профилакт, техобсл, <planli, onleyici
    periyodik, <예방, <정기, 预防, 保养, 定期
    predit, ^insp$, przeglad, <revisi[oa], 点検, 点检
""")
LOOKS_PLANNED = Stems("""
    maintenance, ^service$, cleaning, rehabilitat, upgrade, modification, improvement, <bakim
    обслуговування, обслуживание, ^mantenimiento$, ^manutencao$
""")
IS_UNPLANNED = Stems("""
    <un_(plan|sched|geplant), <non, <not>, <no>, <nao>, cor+e[ck]?tiv, ^corr$, <cm>, <em>, break_?d
    emergen, reactive, failure, curati, storung, averia, авар, поза, внеплан, ariza, plansiz, 고장
    사후, 故障, ^b_d$, awari, <panne, guast, <fallas?>, <falhas?>, avaria, отказ, відмов, полом
    <forced
""")
IS_NO_FAULT = Stems("""
    ^idle, stand_by, change_over, ^set_up, <rain, weather, lunch, <meal, (tea|coffee|rest) break
    meeting, training, holiday, shift change, refuel, starved, ^warning$, ^info(rmation(al)?)?$
    <no (operator|driver|material|order|demand|production|plan|load), (material|operator) shortage
    (lack|shortage) of (material|operator), rusten, rustzeit, przezbroj, lluvia, <chuva, <hujan
    almuerzo, almoco, refeicao, (falta de|sin|sem) (operador|material), переналад, <обед, <обід
    换模, 待料, 段取
""")
IS_NO_NAME = Stems("^(|n_a|nan|null|none|unknown|tbd|all|various|todos|alle|все|всі)$")
YES = Stems("^(y|yes|true|1|x|ja|j|si|s|sim|oui|да|так|evet|tak|ya|예|是)$")
NO = Stems("^(n|no|false|0|nein|nao|non|нет|ні|hayir|nie|tidak|아니오|否)$")

_TELLING = (FAILURE, STOP, BEGIN, END, RESTORED, DATE, TIME, DURATION, AMOUNT, CALLS, MACHINE)
_SHORT_UNITS = {"s", "d", "с", "д", "tag", "day", "dia", "день", "час", "hora", "a", "m", "saat"}
_SHORT_UNITS |= {"heure", "時間", "시간"}  # these also mean "time"


def is_known(text: str) -> bool:
    """Whether `text` could be one of a log's headers."""
    words = normal(text)
    return len(words) <= 60 and any(hint(words) for hint in (*_TELLING, CAUSE, STATE))


def unit_in(title: str) -> float | None:
    """Hours in the unit that a header names. `час` and `day` count only when set off."""
    apart = re.findall(r"[(\[,] ?(?:in )?([^\W\d]+)", tidy(title).casefold())
    words = apart + [word for word in normal(title).split()[::-1] if word not in _SHORT_UNITS]
    units = (1.0 if word == "год" else TIME_UNITS.get(word) for word in words)
    return next((unit for unit in units if unit and unit <= 24), None)


@lru_cache(maxsize=1024)
def sense_of(words: str) -> tuple[str, int]:
    """Which moment of a stop a header names, and how surely: a higher rank wins."""
    failure, work = FAILURE(words), WORK(words)
    if FORESEEN(words) or JOINED(words) or RETIRED(words):
        return "other", 0
    if IN_OR_OUT(words):  # of the workshop, or of service
        return "either", 3
    if RESTORED(words) and not (BEGIN(words) and "restart" not in words):
        return "up", 4
    if END(words) and not BEGIN(words):
        return "up", 4 if failure or STOP(words) else 2 if work else 3
    if CLOSED(words):
        return "up", 2 if work else 1
    if ARRIVAL(words) and not failure:
        return "began", 2
    if BEGIN(words):
        if (work or RESTORED(words)) and not failure:
            return "began", 3
        return "down", 4 if failure or STOP(words) else 2
    if STOP(words):
        return "down", 3
    if REPORTED(words):
        return "down", 1
    return ("down", 4) if failure else ("", 0)
