//! Word forms, spellings and compounds in each language.

use stoa_catalog::testing::listing;
use stoa_config::{Language, SearchSettings};

use super::Market;
use crate::Search;
use crate::text::{Languages, fold};

#[test]
fn the_forms_of_a_word_find_each_other() {
    let mut apart = Vec::new();
    for (language, groups) in [
        (
            Language::German,
            "Schuh Schuhe Schuhen,Buch Bücher Buecher,Jacke Jacken,Auto Autos,Größe Groesse Größen,rot rote roter,Öl Oel,Handy Handys,Laptop Laptops,Weinglas Weingläser,Gras Gräser,Bus Busse",
        ),
        (
            Language::French,
            "chaussure chaussures,cheval chevaux,bateau bateaux,jeu jeux,bijou bijoux,reconditionné reconditionnées,vélo vélos,cafetière cafetières,clé clés,lit lits",
        ),
        (
            Language::Spanish,
            "zapato zapatos,lápiz lápices,luz luces,cámara cámaras,canción canciones,pantalón pantalones,rojo rojas,móvil móviles,aplicación aplicaciones,batería baterías",
        ),
        (
            Language::Italian,
            "scarpa scarpe,giacca giacche,zaino zaini,occhiale occhiali,gioco giochi,orologio orologi,sedia sedie,rosso rosse",
        ),
        (
            Language::Portuguese,
            "sapato sapatos,botão botões,país países,pão pães,papel papéis,móvel móveis,animal animais,lençol lençóis,viagem viagens,aplicação aplicações,computador computadores",
        ),
        (
            Language::Dutch,
            "schoen schoenen,fiets fietsen,boom bomen,tafel tafels,jas jassen,huis huizen,stoel stoelen,lamp lampen,oven ovens,cadeau cadeaus",
        ),
    ] {
        let failing = groups.split(',').map(fold).filter(|group| {
            let stems = Languages::of(&[language]).stems(group.split(' ').next().unwrap());
            !group.split(' ').all(|word| stems.has_form(word))
        });
        let stems = |group: String| {
            format!(
                "{:?}",
                Vec::from_iter(group.split(' ').flat_map(|word| Languages::of(&[language]).stem_texts(word)))
            )
        };
        apart.extend(failing.map(stems));
    }
    assert_eq!(apart, Vec::<String>::new());
}

#[test]
fn a_restart_with_other_languages_applies_their_spellings_and_compounds() {
    #[rustfmt::skip]
    let titles = [
        "Wanderschuhe", "Schuh", "Schuhschrank", "Kühlbox", "Kuehlbox", "Getränkekuehlboxen", "Automatisch", "Esstisch", "Preis",
        "Bakfiets", "Maps",
    ];
    let mut market = Market::of(titles.map(listing));
    assert_eq!(market.titles("q=Schuhe"), ["Schuh"]);
    market.search.close();
    let languages = vec![Language::English, Language::German, Language::Dutch];
    let settings = SearchSettings { languages, ..SearchSettings::default() };
    market.search = Search::open(&market.index_folder(), market.scratch.catalog.clone(), &settings).unwrap();
    market.settle();
    for (query, expected) in [
        ("Schuhe", &["Schuh", "Schuhschrank", "Wanderschuhe"][..]),
        ("kühlbox", &["Getränkekuehlboxen", "Kuehlbox", "Kühlbox"]),
        ("kuehlbox", &["Getränkekuehlboxen", "Kuehlbox", "Kühlbox"]),
        ("kuehlbo&prefix=true", &["Kuehlbox", "Kühlbox"]),
        ("kühlb&prefix=true", &["Kuehlbox", "Kühlbox"]),
        ("Tisch", &["Esstisch"]),
        ("eis", &[]),
        ("fietsen", &["Bakfiets"]),
        ("mapping", &["Maps"]),
    ] {
        assert_eq!(market.titles(&format!("q={query}&sort=name")), expected, "{query}");
    }
    assert_eq!(market.titles("q=schuh")[0], "Schuh");
    assert_eq!(market.ask("q=fiets&highlight=true").hits[0].highlight.as_ref().unwrap().title, "<mark>Bakfiets</mark>");
}
