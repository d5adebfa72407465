mod colour;
mod files;
