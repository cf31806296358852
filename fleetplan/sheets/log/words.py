"""What a log's headers mean, in English, Ukrainian, Russian, Spanish, German and Portuguese.

The patterns are stems, matched in `normal` text. The short codes are those of SAP PM and Maximo.
"""

from __future__ import annotations

import re
import unicodedata

from fleetplan.model.numerals import tidy
from fleetplan.model.units import TIME_UNITS


def normal(text: str) -> str:
    """Lower-case words, with camelCase split and Latin accents removed."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(text)).casefold()
    text = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text)))


def _any(stems: str) -> re.Pattern[str]:
    """Commas and line ends part the stems. `<` and `>` bound a word; `_` is an optional space."""
    marked = stems.replace("<", r"\b").replace(">", r"\b").replace("_", " ?")
    return re.compile(re.sub(r", |\n +", "|", marked.strip()))


FORESEEN = _any("""
    estim, <est>, expect, <plan, target, <targ, sched, <due>, forecast, <eta>, required, <req>
    deadline, promis, changed, modif, updated, <next>, install, purchas, warrant, <basic>, previst
    program, desead, desejad, geplant, voraus, <gew>, gewunscht, <soll, geandert, <eck, <план
    очікув, ожида, прогноз, змінено, изменен, ltrmn, strmn, ltrur, strur, changedate
""")
FAILURE = _any("""
    fail, break_?d, <broke, malf, fault, outage, out_of_(service|order), <down, offline, incident
    <trip, stoppage, <off>, <out>, stor(ung|beg|end), ausfall, ausgefallen, stillstand, averia
    avaria, falla, fallo, falha, parada, <paro>, paragem, quebra, відмов, отказ, прост[оі], полом
    зупин, останов, неиспр, несправн, авар, вихід з, выход из, ausvn, auztv, ausbs, auztb
""")
STOP = _any("<stop")
BEGIN = _any("""
    start, strt, beg[iau]n, <beg>, <from>, <since>, <von>, anfang, inicio, <inic, desde, comienzo
    comeco, почат, начал, <з>, <с>, <від>, <от>, 시작
""")
END = _any("""
    <end(e|ed|s|time|date)?>, (ungs|stor|falls?|stands?|malf|act|atur)ende?>, <end(zeit|datum)
    finish, <to>, <until>, <till>, <bis>, <fin(al)?>, <fim>, hasta, termin[oa], кінець, кінця
    закінч, заверш, конец, конца, оконч, <до>, <по>, ausbs, auztb, 종료
""")
RESTORED = _any("""
    <up>, <up_?(time|date), restor, return, <back>, fixed, repaired, resolved, recover, resum
    restart, in_service, online, <in>$, releas, cleared, ready, wieder, behoben, inbetrieb
    arranque, reinicio, restablec, restabelec, retorno, liberac, reparad, puesta en, віднов
    восстанов, пуск, усунен, устранен, ввод, введен
""")
CLOSED = _any("clos(ed?|ing|ure), complet, <done>, abschluss, cierre, encerr, conclus, закр, qmdab")
WORK = _any("""
    repair, <work, <act(ual|start|finish)?>, mainten, technician, <job>, labou?r, wrench, <ttr>
    repar, arbeit, instand, trabaj, trabalh, interven, manten, manuten, ремонт, робіт, работ
""")
ARRIVAL = _any("""
    arriv, attend, respon, on_site, <began>$, llegada, chegada, atendim, ankunft, прибу, прибы
""")
REPORTED = _any("""
    report, notif, creat, <open, logged, raised, <call, request, meld, angelegt, aviso, <nota>
    abertura, заявк, повідом, сообщ, створ, созда, qmdat, mzeit
""")
DATE = _any("date, <day>, datum, <tag>, fecha, <data>, <dia>, дата, день")
TIME = _any("time, <zeit, uhrzeit, <hora>, <час>, время, auztv, auztb, mzeit")

DOWNTIME = _any("""
    down_time, <d t(ime)?>, <dt>
    (down|outage|stop|lost|break_?d|out of serv).*(dur|h(ou)?rs?>|min)
    (hours|hrs|minutes|time) (down|lost|out), ausfall(dauer|zeit), stillstand, <auszt>, прост[оі]
    (duracion|duracao|tiempo|tempo|horas|minutos).*(par[ao]|inactiv|inativ|indispon)
""")
DURATION = _any("""
    <dur(a[ct].*)?>, <ttr>, dauer, length, elapsed, sojourn, тривал, длительн, продолжит
""")
AMOUNT = _any("""
    <h(ou)?rs?>, <min(ute[sn]?|utos|s)?>, <h>, <days>, time>, stunden, zeit>, horas, tiempo, tempo
    <год(ин|ини)?>, <час(ы|ов)?>, <ч>, время, хвилин, <хв>, <мин(ут|уты)?>
""")
NOT_DOWNTIME = _any("""
    cost, price, <run, operat, <up_?time, meter, availab, between, mtbf, <tbf>, respon, <wait
    cumul, kost, cust, betrieb, laufzeit, espera, вартість, стоимость, напрацюв, наработ, мото
""")
CALLS = _any("""
    <calls?>, call_outs, <count>, failures, <stops>, stoppages, breakdowns, faults, incidents
    occurrences, frequency, anzahl, llamadas, chamad, fallas, fallos, falhas, averias, avarias
    paradas, cantidad, quantidade, ocorrencias, виклик, вызов, кількість, количество, кол во
    відмов, отказ
""")

MACHINE = _any("""
    machine, <equip, <eq(pt|p|t)?>, equnr, asset, crane, truck, <lift, elevator, escalator, vehicle
    <unit>, <bus>, loader, excavator, turbine, <pump>, <press>, fleet (no|num|id), maschine, <kran
    fahrzeug, aufzug, <gerat, <anlage>, maquina, <grua, camion, vehiculo, ascensor, activo, <ativo
    guindaste, caminhao, veiculo, elevador, unidad, машин, <кран, обладнан, оборудован, <ліфт
    <лифт, агрегат, техніка, техника, верстат, станок, самосвал, автомоб, 설비, 크레인
""")
PLACE = _any("""
    <id>$, ^name$, <tag>, serial, <plate, system, <node, device, location, <loc>, tplnr, <line>
    <site, plant, station, terminal, platz, <werk>, ubicacion, <local>, <linea, <linha, <planta
    інв, <инв, місце, место, об єкт, объект, <цех
""")
ABOUT = _any("""
    type, class, model, categ, group, status, state, <make>, manufact, operator, driver, owner
    <age>, fault, fail, cause, <part>, <tipo, grupo, <typ>, <art>, тип, модель, груп, <вид>, <стан>
    причин
""")
NAME = _any("name, desc, text, bezeich, denomin, nombre, <nome, назв, наимен, найменув, опис")
TICKET = _any("""
    order, <wo>, wonum, ticket, notif, event, incident, record, <row>, <log>, outage, <case>
""")
UNIT = _any("<unit, <uom>, einheit, <me>, maueh, unidad, <um>, <ед, <од")
FLEET = _any("^fleet( name)?$, ^flotte$, ^flota$, ^frota$, ^парк$, ^флот$")
CAUSE = _any("cause, reason, ursache, <grund, grund>, causa, motivo, причин, 원인")
SYMPTOM = _any("""
    fault, fail, problem, defect, damage, symptom, schaden, fehler, storung, falla, fallo, falha
    averia, avaria, defeito, неиспр, несправн, відмов, отказ, дефект, полом
""")
KIND = _any("""
    categ, kategor, type>, component, device, <part>, desc, <tipo, <art>, beschreib, категор, <тип>
    <вид>, опис, вузол, узел
""")
STATE = _any("state, status, <mode>, activity, zustand, estado, <стан>, состояние, статус, режим")
IS_CLOSED = _any("""
    clos, comp, done, finish, resolv, cancel, teco, noco, abgeschl, erledigt, cerrad, encerr
    conclu, fechad, закр, заверш, викон, выполн
""")
IS_OPEN = _any("""
    open, progress, inprg, wait, pending, ongoing, osno, offen, abiert, abert, відкр, откр
""")
TOTAL = _any("""
    <(sub)?totals?>, <sum>, <average>, <summe>, gesamt, zwischensumme, ergebnis, <suma>, <soma>
    <разом>, всього, підсумок, итог, <всего>, 합계
""")

_TELLING = (
    FAILURE,
    STOP,
    BEGIN,
    END,
    RESTORED,
    DATE,
    TIME,
    DURATION,
    AMOUNT,
    CALLS,
    MACHINE,
    CAUSE,
    STATE,
)
_SHORT_UNITS = {"s", "d", "с", "д", "tag", "day", "dia", "день", "час", "hora"}


def is_known(text: str) -> bool:
    """Whether `text` could be one of a log's headers."""
    words = normal(text)
    return len(words) <= 60 and any(pattern.search(words) for pattern in _TELLING)


def unit_in(title: str) -> float | None:
    """Hours in the unit that a header names. `час` and `day` count only when set off."""
    apart = re.findall(r"[(\[,] ?(?:in )?([^\W\d]+)", tidy(title).casefold())
    words = apart + [word for word in normal(title).split()[::-1] if word not in _SHORT_UNITS]
    units = (1.0 if word == "год" else TIME_UNITS.get(word) for word in words)
    return next((unit for unit in units if unit and unit <= 24), None)


def sense_of(words: str) -> tuple[str, int]:
    """Which moment of a stop a header names, and how surely: a higher rank wins."""
    failure, work = FAILURE.search(words), WORK.search(words)
    if FORESEEN.search(words):
        return "foreseen", 0
    if RESTORED.search(words) and not (
        BEGIN.search(words) and not re.search("restart|start ?up", words)
    ):
        return "up", 4
    if END.search(words) and not BEGIN.search(words):
        return "up", 4 if failure or STOP.search(words) else 2 if work else 3
    if CLOSED.search(words):
        return "up", 2 if work else 1
    if ARRIVAL.search(words) and not failure:
        return "began", 2
    if BEGIN.search(words):
        if (work or RESTORED.search(words)) and not failure:
            return "began", 3
        return "down", 4 if failure or STOP.search(words) else 2
    if STOP.search(words):
        return "down", 3
    if REPORTED.search(words):
        return "down", 1
    return ("down", 4) if failure else ("", 0)
