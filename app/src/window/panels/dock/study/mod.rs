//! What a design gains and costs over the whole stream.

mod results;
mod work;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::study::Plan;
use blockscope_core::standard::Feature;
use blockscope_core::what_if::{Design, Mechanism, OPTIONS, WhatIf, WhatIfOption};
use egui::{Button, ComboBox, Ui};
use results::Results;
use work::{Order, Progress, Studied};

use crate::window::command::{Command, Env};
use crate::window::document::Request;
use crate::window::job::{Outcome, Task, Workers};
use crate::window::terms::{Action, Notice};
use crate::window::{text, widgets};

const OWN_OPTIONS: &str = "The inspector's options";
const RECODING: &str = "Encodes the source with the design and with its baseline, at four QPs each, which gives the \
                        BD-rate. Each encode takes far longer than a decode.";

const LISTS: &str = "The scaling lists of the encodes: stream, default, or the path of a file in HM's format.";

pub(super) struct StudyPanel {
    workers: Workers,
    /// `None` follows the inspector, or else takes the first design.
    design: Option<&'static Design>,
    swept: Option<&'static WhatIfOption>,
    recodes: bool,
    /// The folder for the encodes, as it is typed.
    keeping: Option<String>,
    /// The scaling lists of the encodes, as they are typed. None means the stream's.
    lists: String,
    /// The next result opens at its totals, and not at its chart.
    wants_totals: bool,
    task: Option<Task<Result<Studied, String>>>,
    progress: Arc<Progress>,
    results: Option<Results>,
}

impl StudyPanel {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            workers: workers.clone(),
            design: None,
            swept: None,
            recodes: false,
            keeping: None,
            lists: String::new(),
            wants_totals: false,
            task: None,
            progress: Arc::default(),
            results: None,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        if !env.document.index().standard().has(Feature::WhatIfs) {
            widgets::placeholder(ui, "This codec has no what-ifs to study.");
            return;
        }
        if env.document.new_study.take() {
            *self = Self { wants_totals: true, ..Self::new(&self.workers) };
            self.start(env, self.what_if(env));
        }
        match Task::finish(&mut self.task) {
            Some(Outcome::Done(Ok(studied))) => {
                if let Some(folder) = &studied.kept_in {
                    env.commands.send(Request::Tell(format!("The encodes are in {}", folder.display())));
                }
                self.results = Some(Results::new(studied, std::mem::take(&mut self.wants_totals), &self.workers));
            }
            Some(Outcome::Done(Err(reason))) => env.commands.send(Request::Tell(text::sentence(&reason))),
            Some(Outcome::Failed) => env.commands.send(Command::Notify(Notice::internal_error("The study"))),
            None => {}
        }
        let what_if = self.what_if(env);
        ui.horizontal_wrapped(|ui| {
            self.controls(ui, env, &what_if);
            self.results.iter().for_each(|results| results.buttons(ui, env));
        });
        if self.recodes {
            ui.horizontal_wrapped(|ui| self.recoding_controls(ui, env, &what_if));
        }
        match &mut self.results {
            Some(results) => results.show(ui, env),
            None => {
                let idea = design_of(&what_if)
                    .map(|design| format!("{}\nIt is measured against {}.\n", design.idea, design.against));
                let source = if env.document.others.file.is_some() || self.recodes {
                    ""
                } else {
                    "To measure errors against the source, first add the source under Compare."
                };
                widgets::placeholder(ui, format!("{}{source}", idea.unwrap_or_default()));
            }
        }
    }

    fn what_if(&self, env: Env) -> WhatIf {
        let own = Some(env.document.what_ifs().tried()).filter(|own| !own.is_off());
        self.design
            .map(Design::what_if)
            .or(own)
            .or(env.document.what_ifs().designs().next().map(Design::what_if))
            .unwrap_or_default()
    }

    fn controls(&mut self, ui: &mut Ui, env: Env, what_if: &WhatIf) {
        let current = design_of(what_if);
        let own = env.document.what_ifs().tried();
        let chooser = ComboBox::from_id_salt("design").width(250.0).height(420.0).truncate();
        let chooser = chooser.selected_text(current.map_or(OWN_OPTIONS, |design| design.label)).show_ui(ui, |ui| {
            if !own.is_off()
                && design_of(&own).is_none()
                && ui.selectable_label(current.is_none(), OWN_OPTIONS).clicked()
            {
                self.design = None;
            }
            for design in env.document.what_ifs().designs() {
                if ui.selectable_label(current == Some(design), design.label).on_hover_text(design.idea).clicked() {
                    self.design = Some(design);
                }
            }
        });
        chooser.response.accessible_name("Design to study");

        let standard = env.document.stream().standard();
        let can_vary = |option: &&WhatIfOption| {
            what_if.tries(option.mechanism) && option.values_for(standard, u32::MAX).count() > 1
        };
        self.swept = self.swept.filter(can_vary);
        let label = |swept: Option<&WhatIfOption>| {
            swept.map_or("Vary nothing".to_owned(), |option| format!("Vary: {}", option.label))
        };
        let chooser = ComboBox::from_id_salt("sweep")
            .width(130.0)
            .height(420.0)
            .truncate()
            .selected_text(label(self.swept))
            .show_ui(ui, |ui| {
                for choice in [None].into_iter().chain(OPTIONS.iter().filter(can_vary).map(Some)) {
                    if ui
                        .selectable_label(choice.map(|it| it.name) == self.swept.map(|it| it.name), label(choice))
                        .clicked()
                    {
                        self.swept = choice;
                    }
                }
            });
        chooser.response.accessible_name("Option to vary");

        ui.checkbox(&mut self.recodes, "Encode anew").on_hover_text(RECODING);
        let can_run = !self.recodes || env.document.others.source().is_some();
        if self.task.is_some() {
            self.task.take_if(|_| ui.button("Stop").clicked());
            let (phase, share) = self.progress.get();
            widgets::progress(ui, &format!("{phase} {:.0}%", 100.0 * share), share);
        } else if ui.add_enabled(can_run, Button::new("Run")).clicked() {
            self.start(env, *what_if);
        }
    }

    fn recoding_controls(&mut self, ui: &mut Ui, env: Env, what_if: &WhatIf) {
        if env.document.others.source().is_none() {
            ui.label("Encoding anew needs the source, and none is open.");
            return widgets::action_button(ui, env.commands, Action::ChooseSource, "Choose the source…");
        }
        if what_if.tries(Mechanism::Scaling) {
            ui.label("Lists");
            widgets::search_field(ui, &mut self.lists, "stream", 180.0).on_hover_text(LISTS);
        }
        let mut keeps = self.keeping.is_some();
        if ui.checkbox(&mut keeps, "Keep the streams").changed() {
            let stream = env.document.stream();
            let name = format!("{}-encodes", Path::new(stream.name()).file_stem().unwrap_or_default().display());
            self.keeping = keeps.then(|| env.document.folder_for_exports().join(name).display().to_string());
        }
        if let Some(folder) = &mut self.keeping {
            ui.weak("in");
            widgets::search_field(ui, folder, "Folder", 420.0).on_hover_text("Streams of the same names are replaced.");
        }
    }

    fn start(&mut self, env: Env, what_if: WhatIf) {
        let document = env.document;
        let mut plan = Plan::of(what_if, document.stream().standard());
        // A block's what-if takes a region that is too large as the whole CTU, but no header can say so.
        let region = what_if.merge.and_then(|rules| rules.log2_region).map(|log2| 1 << log2);
        if let Some(ctu) = document.picture().map(|it| it.info.sequence.ctu_size).filter(|&ctu| Some(ctu) < region) {
            _ = plan.set(&format!("mer={ctu}"));
        }
        self.swept.inspect(|option| plan.sweep(option));
        let folder = self.keeping.as_ref().filter(|_| self.recodes).map(|typed| PathBuf::from(typed.trim()));
        let lists = Some(self.lists.trim()).filter(|typed| !typed.is_empty() && what_if.tries(Mechanism::Scaling));
        let order = Order {
            stream: document.stream().clone(),
            plan,
            source: document.others.against_source().cloned(),
            recodes: self.recodes,
            lists: lists.unwrap_or("stream").into(),
            keeping: folder.map(|folder| (folder, document.paths())),
        };
        self.progress = Arc::default();
        self.results = None;
        let progress = self.progress.clone();
        let ctx = self.workers.context().clone();
        let work = move |cancel: &_| order.run(&progress, cancel, || ctx.request_repaint_after_secs(0.1));
        self.task = Some(self.workers.spawn(work));
    }
}

fn design_of(what_if: &WhatIf) -> Option<&'static Design> {
    Mechanism::ALL.iter().find_map(|&mechanism| Design::of(what_if, mechanism))
}
